package vecscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Pattern is a regular expression over bytes. It is safe for concurrent use.
type Pattern struct {
	anchored *regexp.Regexp
	literals [][]byte
	exact    bool
}

// CompilePattern parses Go's regular expression syntax, with each character standing for one byte: `\xff` is the byte
// 255, and `.` is any byte, newline too. Case folding treats bytes as Latin-1.
func CompilePattern(expr string) (*Pattern, error) {
	pattern, err := compilePattern(expr)
	if err != nil {
		return nil, fmt.Errorf("pattern %q: %w", expr, err)
	}
	return pattern, nil
}

func compilePattern(expr string) (*Pattern, error) {
	// "é" could mean one byte or two, and a wrong guess would silently find nothing.
	if slices.ContainsFunc([]byte(expr), func(b byte) bool { return b >= utf8.RuneSelf }) {
		return nil, errors.New(`write bytes above 127 as escapes, such as \xff`)
	}
	tree, err := syntax.Parse(expr, syntax.Perl|syntax.DotNL)
	if err != nil {
		return nil, err
	}
	if hasWideLiteral(tree) {
		return nil, errors.New(`a character above \xff matches no byte`)
	}
	anchored, err := regexp.Compile(`\A(?:` + tree.String() + `)`)
	if err != nil {
		return nil, err
	}
	literals, exact := leadingLiterals(tree.Simplify())
	return &Pattern{anchored: anchored, literals: literals, exact: exact}, nil
}

func hasWideLiteral(tree *syntax.Regexp) bool {
	if tree.Op == syntax.OpLiteral {
		return slices.Max(tree.Rune) > 0xff
	}
	return slices.ContainsFunc(tree.Sub, hasWideLiteral)
}

// Literals returns a small sorted set of literals, one of which starts every match, or nil if there is no such set.
// None is a prefix of another. If exact is set, finding one is the same as matching. The caller must not change them.
func (p *Pattern) Literals() (literals [][]byte, exact bool) { return p.literals, p.exact }

// MatchAt reports whether a match starts at the first byte of data.
func (p *Pattern) MatchAt(data []byte) bool {
	if p.literals != nil {
		// In a sorted set without prefixes, only the last literal that is not above data can start it.
		i, equal := slices.BinarySearchFunc(p.literals, data, bytes.Compare)
		found := equal || i > 0 && bytes.HasPrefix(data, p.literals[i-1])
		if p.exact || !found {
			return found
		}
	}
	return p.anchored.MatchReader(&latin1Reader{data})
}

// latin1Reader presents each byte as the rune of the same value, which keeps regexp from decoding UTF-8.
type latin1Reader struct{ rest []byte }

func (r *latin1Reader) ReadRune() (rune, int, error) {
	if len(r.rest) == 0 {
		return 0, 0, io.EOF
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return rune(b), 1, nil
}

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
