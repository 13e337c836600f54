package vecscan

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/fixtures/seeded"
)

var footers = byteStrings("IEND\xaeB`\x82", "\xff\xd9", "PK\x05\x06")

func byteStrings(texts ...string) (all [][]byte) {
	for _, text := range texts {
		all = append(all, []byte(text))
	}
	return all
}

func allKernels() []kernel { return append(vectorKernels(), portable) }

func forEachKernel(t *testing.T, test func(t *testing.T, k *kernel)) {
	for _, k := range allKernels() {
		t.Run(k.name, func(t *testing.T) { test(t, &k) })
	}
}

func (k *kernel) newMatcher(literals [][]byte) *Matcher {
	m := NewMatcher(literals)
	m.kernel = k
	return m
}

// strewn returns noise with a literal every so many bytes on average.
func strewn(size, spacing int, literals [][]byte) []byte {
	data, random := seeded.Noise(0, size), rand.New(rand.NewPCG(1, 2))
	for range size / spacing {
		copy(data[random.IntN(size):], literals[random.IntN(len(literals))])
	}
	return data
}

func findNaively(literals [][]byte, data []byte, limit int) (matches []Match) {
	for offset := range min(limit, len(data)) {
		for i, literal := range literals {
			if bytes.HasPrefix(data[offset:], literal) {
				matches = append(matches, Match{offset, i})
			}
		}
	}
	return matches
}

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func requireNaiveMatches(t rapid.TB, m *Matcher, literals [][]byte, data []byte, limit int) {
	t.Helper()
	if got, want := m.Find(nil, data, limit), findNaively(literals, data, limit); !slices.Equal(got, want) {
		t.Fatalf("%s, %d bytes, limit %d: found %v, want %v", m.kernel.name, len(data), limit, got, want)
	}
}

func requireTwinAnswer(t rapid.TB, k *kernel, f *filter, data []byte) {
	offset, passed := k.search(f, data)
	if wantOffset, wantPassed := searchPortable(f, data); offset != wantOffset || passed != wantPassed {
		t.Helper()
		t.Fatalf("%s, %d bytes: %#x at %d, the twin has %#x at %d", k.name, len(data), passed, offset, wantPassed, wantOffset)
	}
}
