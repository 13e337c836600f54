package signatures

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"sherd/core"
	"sherd/vecscan"
)

// longestMark is the most bytes that a header or a footer matches.
const longestMark = core.SectorSize

// mark is a header or a footer. It is immutable.
type mark struct {
	// expression is in the syntax of core.Signature.Pattern.
	expression string
	pattern    *regexp.Regexp
	// openings finds the places at which a match can start, if they have literals in common.
	openings *vecscan.Matcher
	anchored *regexp.Regexp
}

func parseMark(word string, wildcard byte, anyCase bool) (*mark, error) {
	m := &mark{}
	if len(word) > 2 && word[0] == '/' && word[len(word)-1] == '/' {
		m.expression = word[1 : len(word)-1]
		if anyCase {
			m.expression = "(?i)" + m.expression
		}
	} else if value := unescape(word); len(value) > longestMark {
		return nil, fmt.Errorf("has %d bytes: shorten it to %d", len(value), longestMark)
	} else if strings.Count(string(value), string([]byte{wildcard})) == len(value) {
		return nil, errors.New("is all wildcards: add a byte that must match")
	} else {
		m.expression = expressionOf(value, wildcard, anyCase)
	}
	compiled, err := vecscan.CompilePattern(m.expression)
	if err == nil {
		m.pattern, err = regexp.Compile("(?s)" + m.expression)
	}
	if err == nil {
		m.anchored, err = regexp.Compile(`(?s)\A(?:` + m.expression + ")")
	}
	if err != nil {
		return nil, fmt.Errorf("is no regular expression in Go's syntax: %w", err)
	}
	if m.pattern.MatchString("") {
		return nil, errors.New("matches everywhere: add a byte that must match")
	}
	if literals, _ := compiled.Literals(); literals != nil {
		m.openings = vecscan.NewMatcher(literals)
	}
	return m, nil
}

func expressionOf(value []byte, wildcard byte, anyCase bool) string {
	var expression strings.Builder
	for _, b := range value {
		switch small := b | 0x20; {
		case b == wildcard:
			expression.WriteByte('.')
		case anyCase && small >= 'a' && small <= 'z':
			fmt.Fprintf(&expression, "[%c%c]", small, small&^0x20)
		default:
			fmt.Fprintf(&expression, `\x%02x`, b)
		}
	}
	return expression.String()
}

// unescape is as lenient as the files in use need: a backslash that starts no escape is dropped.
func unescape(word string) (value []byte) {
	const named, meanings = "sabfnrtv", " \a\b\f\n\r\t\v"
	for word != "" && word != `\` {
		if word[0] != '\\' {
			value, word = append(value, word[0]), word[1:]
			continue
		}
		word = word[1:]
		digits, base := word[:min(len(word), 3)], 8
		if strings.HasPrefix(digits, "x") {
			digits, base = digits[1:], 16
		}
		code, err := strconv.ParseUint(digits, base, 8)
		switch i := strings.IndexByte(named, word[0]); {
		case err == nil && len(word) >= 3:
			value, word = append(value, byte(code)), word[3:]
		case i >= 0:
			value, word = append(value, meanings[i]), word[1:]
		default:
			value, word = append(value, word[0]), word[1:]
		}
	}
	return value
}

// lengthAt returns the length of the match at the start of data, or 0.
func (m *mark) lengthAt(data []byte) int {
	if match := m.anchored.FindReaderIndex(&byteRunes{data[:min(len(data), longestMark)]}); match != nil {
		return match[1]
	}
	return 0
}

// each yields the start and end of the matches that start in the first n bytes of data, in order.
func (m *mark) each(data []byte, n int, yield func(start, end int) bool) {
	if m.openings != nil {
		for _, opening := range m.openings.Find(nil, data, n) {
			if length := m.lengthAt(data[opening.Offset:]); length > 0 && !yield(opening.Offset, opening.Offset+length) {
				return
			}
		}
		return
	}
	for at := 0; at < n; {
		match := m.pattern.FindReaderIndex(&byteRunes{data[at:]})
		if match == nil || at+match[0] >= n || !yield(at+match[0], at+match[1]) {
			return
		}
		at += match[0] + 1
	}
}

// byteRunes shows each byte to package regexp as the character of that number.
type byteRunes struct{ data []byte }

func (r *byteRunes) ReadRune() (value rune, size int, err error) {
	if len(r.data) == 0 {
		return 0, 0, io.EOF
	}
	value, r.data = rune(r.data[0]), r.data[1:]
	return value, 1, nil
}
