package vecscan

import (
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
)

// maxLiterals caps the expansion of a pattern. Beyond it, shorter literals make the better filter.
const maxLiterals = 64

// prefix is one way in which a match of an expression can start.
type prefix struct {
	text string
	// whole says that text is itself a match, so what follows the expression may be appended to it.
	whole bool
}

var (
	matchesEmpty = []prefix{{whole: true}}
	unknownStart = []prefix{{}}
)

// leadingLiterals reduces a simplified expression to the answer of Pattern.Literals.
func leadingLiterals(tree *syntax.Regexp) (literals [][]byte, exact bool) {
	prefixes := prefixesOf(tree)
	slices.SortFunc(prefixes, func(a, b prefix) int { return strings.Compare(a.text, b.text) })
	var shortest []prefix
	for _, p := range prefixes {
		last := len(shortest) - 1
		switch {
		case p.text == "":
			return nil, false
		case last < 0 || !strings.HasPrefix(p.text, shortest[last].text):
			shortest = append(shortest, p)
		case p.text == shortest[last].text && p.whole:
			shortest[last].whole = true
		}
	}
	exact = len(shortest) > 0
	for _, p := range shortest {
		literals = append(literals, []byte(p.text))
		exact = exact && p.whole
	}
	return literals, exact
}

// prefixesOf returns at most maxLiterals prefixes, in a new slice. Every match equals a whole one or starts with one
// of the others.
func prefixesOf(tree *syntax.Regexp) []prefix {
	switch tree.Op {
	case syntax.OpNoMatch:
		return nil
	case syntax.OpEmptyMatch:
		return slices.Clone(matchesEmpty)
	case syntax.OpLiteral:
		return sequence(len(tree.Rune), func(i int) []prefix { return spellings(tree.Rune[i], tree.Flags) })
	case syntax.OpCharClass:
		return classMembers(tree.Rune)
	case syntax.OpCapture:
		return prefixesOf(tree.Sub[0])
	case syntax.OpConcat:
		return sequence(len(tree.Sub), func(i int) []prefix { return prefixesOf(tree.Sub[i]) })
	case syntax.OpAlternate:
		var all []prefix
		for _, branch := range tree.Sub {
			all = union(all, prefixesOf(branch))
		}
		return all
	case syntax.OpQuest:
		return union(matchesEmpty, prefixesOf(tree.Sub[0]))
	case syntax.OpStar:
		return union(matchesEmpty, leftOpen(prefixesOf(tree.Sub[0])))
	case syntax.OpPlus:
		return leftOpen(prefixesOf(tree.Sub[0]))
	default: // any byte, or an assertion such as \b
		return slices.Clone(unknownStart)
	}
}

// sequence joins the prefixes of consecutive parts, for as long as the set stays small.
func sequence(parts int, part func(i int) []prefix) []prefix {
	heads := slices.Clone(matchesEmpty)
	for i := range parts {
		tails := part(i)
		var joined []prefix
		for _, head := range heads {
			if !head.whole {
				joined = append(joined, head)
				continue
			}
			for _, tail := range tails {
				joined = append(joined, prefix{head.text + tail.text, tail.whole})
			}
		}
		joined = distinct(joined)
		if len(joined) > maxLiterals {
			return leftOpen(heads)
		}
		heads = joined
	}
	return heads
}

// union cuts the longest prefixes short until the set is small enough.
func union(a, b []prefix) []prefix {
	all := distinct(slices.Concat(a, b))
	for len(all) > maxLiterals {
		longest := len(slices.MaxFunc(all, func(a, b prefix) int { return len(a.text) - len(b.text) }).text)
		for i, p := range all {
			if len(p.text) == longest {
				all[i] = prefix{text: p.text[:longest-1]}
			}
		}
		all = distinct(all)
	}
	return all
}

// spellings lists the bytes that one character of a literal matches.
func spellings(r rune, flags syntax.Flags) []prefix {
	ranges := []rune{r, r}
	if flags&syntax.FoldCase != 0 {
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			ranges = append(ranges, other, other)
		}
	}
	return classMembers(ranges)
}

// classMembers lists the bytes in ranges, which are pairs of a first and a last rune.
func classMembers(ranges []rune) []prefix {
	var members []prefix
	for pair := range slices.Chunk(ranges, 2) {
		for r := pair[0]; r <= min(pair[1], 0xff); r++ {
			members = append(members, prefix{string([]byte{byte(r)}), true})
		}
	}
	return union(members, nil)
}

// leftOpen marks, in place, that unknown bytes may follow each prefix.
func leftOpen(prefixes []prefix) []prefix {
	for i := range prefixes {
		prefixes[i].whole = false
	}
	return prefixes
}

func distinct(prefixes []prefix) []prefix {
	seen := make(map[prefix]bool, len(prefixes))
	return slices.DeleteFunc(prefixes, func(p prefix) bool {
		repeated := seen[p]
		seen[p] = true
		return repeated
	})
}
