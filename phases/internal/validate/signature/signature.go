// Package signature finds the headers and footers of all formats at once.
package signature

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/vecscan"
)

// Mark is a signature found on the image.
type Mark struct {
	Format *core.Format
	Offset int64
}

// At returns the mark of a format at an image offset.
func At(format *core.Format, offset int64) Mark { return Mark{format, offset} }

// Set holds the signatures of a run's formats. It never changes.
type Set struct {
	// headers lists, for each first byte of a sector, the tests that it could pass.
	headers [256][]signatureTest
	// Anywhere finds the headers that are long enough to be worth a look at every byte.
	Footers, Anywhere Scanner
}

// signatureTest reports whether data starts with one signature of a format.
type signatureTest struct {
	format  *core.Format
	matches func(data []byte) bool
}

// Compile returns the signatures of some formats. Its marks point into their slice.
func Compile(formats []core.Format) (*Set, error) {
	s := &Set{}
	for i := range formats {
		format := &formats[i]
		for n, sig := range slices.Concat(format.Headers, format.Footers) {
			test, prefixes, err := compileSignature(format, sig)
			switch {
			case err != nil:
				return nil, fmt.Errorf("format %s: %w", format.Name, err)
			case n < len(format.Headers):
				s.addHeader(test, prefixes)
				const shortest = 2
				short := func(p []byte) bool { return len(p) < shortest }
				if prefixes != nil && !format.Unchecked && !slices.ContainsFunc(prefixes, short) {
					s.Anywhere.add(test, prefixes)
				}
			default:
				s.Footers.add(test, prefixes)
			}
		}
	}
	s.Footers.matcher = vecscan.NewMatcher(s.Footers.literals)
	s.Anywhere.matcher = vecscan.NewMatcher(s.Anywhere.literals)
	return s, nil
}

// compileSignature also returns literals of which one starts every match, or nil if there are none.
func compileSignature(format *core.Format, sig core.Signature) (signatureTest, [][]byte, error) {
	switch literal := sig.Literal; {
	case literal != "":
		matches := func(data []byte) bool {
			starts := len(data) >= len(literal) && string(data[:len(literal)]) == literal
			return starts && (sig.Discover == nil || sig.Discover(data))
		}
		return signatureTest{format, matches}, [][]byte{[]byte(literal)}, nil
	case sig.Discover != nil:
		return signatureTest{format, sig.Discover}, nil, nil
	case sig.Pattern == "":
		return signatureTest{}, nil, errors.New("a signature is empty: set Literal, Pattern or Discover")
	}
	pattern, err := vecscan.CompilePattern(sig.Pattern)
	if err != nil {
		return signatureTest{}, nil, err
	}
	prefixes, _ := pattern.Literals()
	return signatureTest{format, pattern.MatchAt}, prefixes, nil
}

func (s *Set) addHeader(test signatureTest, prefixes [][]byte) {
	for first := range s.headers {
		if prefixes == nil || slices.ContainsFunc(prefixes, func(p []byte) bool { return p[0] == byte(first) }) {
			s.headers[first] = append(s.headers[first], test)
		}
	}
}

// HeadersAt appends each format that may start with this sector, once.
func (s *Set) HeadersAt(formats []*core.Format, sector []byte) []*core.Format {
	for _, test := range s.headers[sector[0]] {
		if test.matches(sector) && !slices.Contains(formats, test.format) {
			formats = append(formats, test.format)
		}
	}
	return formats
}

// CountHeaders counts the sectors with which a file of a format may start.
func (s *Set) CountHeaders(format *core.Format, data []byte) (count int) {
	for sector := range slices.Chunk(data, core.SectorSize) {
		if slices.Contains(s.HeadersAt(nil, sector), format) {
			count++
		}
	}
	return count
}

// Scanner finds signatures at any offset.
type Scanner struct {
	literals [][]byte
	matcher  *vecscan.Matcher
	// literalTests confirms a hit of each literal in the matcher, and zeros counts the signature's bytes before it.
	literalTests []signatureTest
	zeros        []int
	// everyByte holds the signatures that no literal announces.
	everyByte []signatureTest
}

func (s *Scanner) add(test signatureTest, prefixes [][]byte) {
	if prefixes == nil {
		s.everyByte = append(s.everyByte, test)
	}
	for _, prefix := range prefixes {
		// The matcher filters by the first few bytes, and every byte of a blank block would pass for zeros.
		zeros := min(len(prefix)-len(bytes.TrimLeft(prefix, "\x00")), max(len(prefix)-2, 0))
		s.literals = append(s.literals, prefix[zeros:])
		s.zeros = append(s.zeros, zeros)
		s.literalTests = append(s.literalTests, test)
	}
}

// Find appends the signatures that start in a run, also those that end after it.
func (s *Scanner) Find(marks []Mark, image core.Image, run core.Run) []Mark {
	if run.Length <= 0 {
		return marks
	}
	data := core.Read(image, core.Run{Offset: run.Offset, Length: run.Length + int64(max(core.SectorSize, s.matcher.Overlap()))})
	try := func(test signatureTest, at int) {
		found := At(test.format, run.Offset+int64(at))
		repeated := len(marks) > 0 && marks[len(marks)-1] == found
		if !repeated && test.matches(data[at:min(at+core.SectorSize, len(data))]) {
			marks = append(marks, found)
		}
	}
	for _, match := range s.matcher.Find(nil, data, int(run.Length)+core.SectorSize) {
		if at := match.Offset - s.zeros[match.Literal]; at >= 0 && at < int(run.Length) {
			try(s.literalTests[match.Literal], at)
		}
	}
	for _, test := range s.everyByte {
		for at := range int(run.Length) {
			try(test, at)
		}
	}
	return marks
}
