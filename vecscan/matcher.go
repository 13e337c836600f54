// Package vecscan searches bytes for many literals at once and tests them for zeros, with SIMD where the CPU has it.
//
// A search has two steps. A kernel runs a filter over the leading bytes of all literals, in the manner of
// Hyperscan's Teddy, and the few offsets that pass are compared in full. The kernels for AVX-512, AVX2 and NEON
// give bit for bit the answers of their portable twin, which the purego build tag selects.
package vecscan

import (
	"bytes"
	"math/bits"
)

// Match is one occurrence of a literal.
type Match struct {
	// Offset is where it starts in the data.
	Offset int
	// Literal is its index in the list given to NewMatcher.
	Literal int
}

// Matcher finds a fixed set of literals. It is safe for concurrent use.
type Matcher struct {
	kernel      *kernel
	filter      *filter
	byFirstByte [256][]indexedLiteral
	overlap     int
}

type indexedLiteral struct {
	text  []byte
	index int
}

// NewMatcher returns a matcher for copies of the literals, which may share prefixes or be equal.
// It panics if one is empty.
func NewMatcher(literals [][]byte) *Matcher {
	m := &Matcher{kernel: &active, filter: newFilter(literals)}
	for i, literal := range literals {
		if len(literal) == 0 {
			panic("vecscan: empty literal")
		}
		m.byFirstByte[literal[0]] = append(m.byFirstByte[literal[0]], indexedLiteral{bytes.Clone(literal), i})
		m.overlap = max(m.overlap, len(literal)-1)
	}
	return m
}

// Overlap is the length of the longest literal less one. To find each match in a stream once, give Find each chunk
// with this many bytes of what follows it, and the chunk's own length as the limit.
func (m *Matcher) Overlap() int { return m.overlap }

// Find appends to dst every match that starts before limit and lies wholly in data, overlapping ones too, ordered by
// offset and then by literal.
func (m *Matcher) Find(dst []Match, data []byte, limit int) []Match {
	limit = max(0, min(limit, len(data)))
	filtered := data[:min(len(data), limit+filterDepth-1)]
	next := 0
	for {
		skipped, passed := m.kernel.search(m.filter, filtered[next:])
		next += skipped
		if passed == 0 {
			break
		}
		for ; passed != 0; passed &= passed - 1 {
			dst = m.appendMatchesAt(dst, data, next+bits.TrailingZeros64(passed))
		}
		next += searchStride
	}
	for ; next < limit; next++ { // less than a searchWindow is left
		dst = m.appendMatchesAt(dst, data, next)
	}
	return dst
}

func (m *Matcher) appendMatchesAt(dst []Match, data []byte, offset int) []Match {
	rest := data[offset:]
	for _, literal := range m.byFirstByte[rest[0]] {
		if bytes.HasPrefix(rest, literal.text) {
			dst = append(dst, Match{Offset: offset, Literal: literal.index})
		}
	}
	return dst
}
