package vecscan

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func mustCompile(t rapid.TB, expr string) *Pattern {
	t.Helper()
	p, err := CompilePattern(expr)
	must(t, err)
	return p
}

func TestPatternLiterals(t *testing.T) {
	for _, c := range []struct {
		expr  string
		want  [][]byte
		exact bool
	}{
		{`GIF8[79]a`, byteStrings("GIF87a", "GIF89a"), true},
		{`\xff\xd8\xff[\xe0\xe1]`, byteStrings("\xff\xd8\xff\xe0", "\xff\xd8\xff\xe1"), true},
		{`PK(\x03\x04|\x05\x06)`, byteStrings("PK\x03\x04", "PK\x05\x06"), true},
		{`(?i)ks`, byteStrings("KS", "Ks", "kS", "ks"), true}, // both also fold to runes that are no bytes
		{`a{1,2}b`, byteStrings("aab", "ab"), true},
		{`ab*`, byteStrings("a"), true},
		{`[^\x00-\xfe]`, byteStrings("\xff"), true},
		{`RIFF....WAVE`, byteStrings("RIFF"), false},
		{`a*b`, byteStrings("a", "b"), false},
		{`end$`, byteStrings("end"), false},
		{`....ftyp`, nil, false},
		{`a?`, nil, false},
		{``, nil, false},
	} {
		got, exact := mustCompile(t, c.expr).Literals()
		if !slices.EqualFunc(got, c.want, bytes.Equal) || exact != c.exact {
			t.Errorf("%s: %q, exact %v; want %q, %v", c.expr, got, exact, c.want, c.exact)
		}
	}
}

func TestPatternMatchesBytesNotRunes(t *testing.T) {
	for _, c := range []struct {
		expr, data string
		want       bool
	}{
		{`.\xff`, "\n\xff", true},
		{`.\xff`, "\n\xc3\xbf", false},
		{`..x`, "\xc3\xbfx", true},
		{`.x`, "\xc3\xbfx", false},
		{`.a|.b`, "xxb", false},
		{`.\Q)`, "x)", true},
		{`ab.`, "ab", false},
	} {
		if got := mustCompile(t, c.expr).MatchAt([]byte(c.data)); got != c.want {
			t.Errorf("%s on %q: %v", c.expr, c.data, got)
		}
	}
}

func TestBadPatternsAreRefused(t *testing.T) {
	for _, expr := range []string{`(`, `a\x{100}`, "é", "\xff"} {
		if _, err := CompilePattern(expr); err == nil {
			t.Errorf("%q compiled", expr)
		}
	}
}

func drawExpression(t *rapid.T, depth int) string {
	if depth == 0 {
		return rapid.SampledFrom([]string{`a`, `b`, `ab`, `\xff`, `[ab]`, `[a-z]`, `[^a]`, `.`, `\b`, `$`, ``}).Draw(t, "atom")
	}
	shape := rapid.SampledFrom([]string{
		`%s%s`, `(%s|%s)`, `(%s)?%s`, `(%s)*%s`, `%s(%s)+`, `(%s){1,3}%s`, `(?i:%s)%s`,
	}).Draw(t, "shape")
	return fmt.Sprintf(shape, drawExpression(t, depth-1), drawExpression(t, rapid.IntRange(0, depth-1).Draw(t, "depth")))
}

// MatchAt trusts the literals, so this also shows that they miss no match and that exact ones add none.
func TestAnyPatternAgreesWithRegexp(t *testing.T) {
	texts := [][]rune{nil}
	for i := 0; len(texts[i]) < 5; i++ {
		for _, r := range "abA\u00ff" {
			texts = append(texts, append(slices.Clone(texts[i]), r))
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		expr := drawExpression(t, 3)
		p, oracle := mustCompile(t, expr), regexp.MustCompile(`(?s)\A(?:`+expr+`)`)
		if literals, _ := p.Literals(); len(literals) > maxLiterals {
			t.Fatalf("%s: %d literals", expr, len(literals))
		}
		for _, text := range texts {
			data := make([]byte, len(text))
			for i, r := range text {
				data[i] = byte(r)
			}
			if want := oracle.MatchString(string(text)); p.MatchAt(data) != want {
				t.Fatalf("%s on %q: want %v", expr, data, want)
			}
		}
	})
}
