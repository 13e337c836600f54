package phases

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/vecscan"
)

// signatures finds the headers and footers of all formats at once.
type signatures struct {
	// headers lists, for each first byte of a sector, the tests that it could pass.
	headers [256][]signatureTest

	footers scanner
	// anywhere finds the headers that are long enough to be worth a look at every byte.
	anywhere scanner
}

// scanner finds signatures at any offset.
type scanner struct {
	literals [][]byte
	matcher  *vecscan.Matcher
	// literalTests confirms a hit of each literal in the matcher, and leads says how far before it the signature starts.
	literalTests []signatureTest
	leads        []int
	// everyByte holds the signatures that no literal announces.
	everyByte []signatureTest
}

func (s *scanner) add(test signatureTest, prefixes [][]byte) {
	if prefixes == nil {
		s.everyByte = append(s.everyByte, test)
	}
	for _, prefix := range prefixes {
		// The matcher filters by the first few bytes, and every byte of a blank block would pass for zeros.
		lead := min(len(prefix)-len(bytes.TrimLeft(prefix, "\x00")), max(len(prefix)-2, 0))
		s.literals, s.leads, s.literalTests = append(s.literals, prefix[lead:]), append(s.leads, lead), append(s.literalTests, test)
	}
}

// signatureTest reports whether data starts with one signature of a format.
type signatureTest struct {
	format  *core.Format
	matches func(data []byte) bool
}

// mark is a signature found on the image.
type mark struct {
	format *core.Format
	offset int64
}

func compileSignatures(formats []core.Format) (*signatures, error) {
	s := &signatures{}
	for i := range formats {
		format := &formats[i]
		for n, signature := range slices.Concat(format.Headers, format.Footers) {
			test, prefixes, err := compileSignature(format, signature)
			switch {
			case err != nil:
				return nil, fmt.Errorf("format %s: %w", format.Name, err)
			case n < len(format.Headers):
				s.addHeader(test, prefixes)
				const shortest = 2
				if prefixes != nil && !format.Unchecked && !slices.ContainsFunc(prefixes, func(p []byte) bool { return len(p) < shortest }) {
					s.anywhere.add(test, prefixes)
				}
			default:
				s.footers.add(test, prefixes)
			}
		}
	}
	s.footers.matcher, s.anywhere.matcher = vecscan.NewMatcher(s.footers.literals), vecscan.NewMatcher(s.anywhere.literals)
	return s, nil
}

// compileSignature also returns literals of which one starts every match, or nil if there are none.
func compileSignature(format *core.Format, signature core.Signature) (signatureTest, [][]byte, error) {
	switch literal := signature.Literal; {
	case literal != "":
		matches := func(data []byte) bool {
			return len(data) >= len(literal) && string(data[:len(literal)]) == literal && (signature.Discover == nil || signature.Discover(data))
		}
		return signatureTest{format, matches}, [][]byte{[]byte(literal)}, nil
	case signature.Discover != nil:
		return signatureTest{format, signature.Discover}, nil, nil
	case signature.Pattern == "":
		return signatureTest{}, nil, errors.New("a signature is empty: set Literal, Pattern or Discover")
	}
	pattern, err := vecscan.CompilePattern(signature.Pattern)
	if err != nil {
		return signatureTest{}, nil, err
	}
	prefixes, _ := pattern.Literals()
	return signatureTest{format, pattern.MatchAt}, prefixes, nil
}

func (s *signatures) addHeader(test signatureTest, prefixes [][]byte) {
	for first := range s.headers {
		if prefixes == nil || slices.ContainsFunc(prefixes, func(p []byte) bool { return p[0] == byte(first) }) {
			s.headers[first] = append(s.headers[first], test)
		}
	}
}

// headersAt appends each format that may start with this sector, once.
func (s *signatures) headersAt(formats []*core.Format, sector []byte) []*core.Format {
	for _, test := range s.headers[sector[0]] {
		if test.matches(sector) && !slices.Contains(formats, test.format) {
			formats = append(formats, test.format)
		}
	}
	return formats
}

// countHeaders counts the sectors with which a file of a format may start.
func (s *signatures) countHeaders(format *core.Format, data []byte) (count int) {
	for sector := range slices.Chunk(data, core.SectorSize) {
		if slices.Contains(s.headersAt(nil, sector), format) {
			count++
		}
	}
	return count
}

// find appends the signatures that start in a run, also those that end after it.
func (s *scanner) find(marks []mark, image core.Image, run core.Run) []mark {
	if run.Length <= 0 {
		return marks
	}
	data := core.Read(image, core.Run{Offset: run.Offset, Length: run.Length + int64(max(core.SectorSize, s.matcher.Overlap()))})
	try := func(test signatureTest, at int) {
		found := mark{test.format, run.Offset + int64(at)}
		repeated := len(marks) > 0 && marks[len(marks)-1] == found
		if !repeated && test.matches(data[at:min(at+core.SectorSize, len(data))]) {
			marks = append(marks, found)
		}
	}
	for _, match := range s.matcher.Find(nil, data, int(run.Length)+core.SectorSize) {
		if at := match.Offset - s.leads[match.Literal]; at >= 0 && at < int(run.Length) {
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
