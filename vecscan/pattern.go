package vecscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"regexp/syntax"
	"slices"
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
