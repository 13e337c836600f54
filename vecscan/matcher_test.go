package vecscan

import (
	"bytes"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"sherd/fixtures/seeded"
)

// drawSearch draws literals, and data made of whole ones, cut ones and filler, so that near misses are common.
func drawSearch(t *rapid.T) (literals [][]byte, data []byte) {
	letter := rapid.OneOf(rapid.SampledFrom([]byte{0, 0x0f, 0x80, 0xf0, 0xff}), rapid.Byte())
	literals = rapid.SliceOfN(rapid.SliceOfN(letter, 1, 9), 1, 40).Draw(t, "literals")
	for range rapid.IntRange(0, 30).Draw(t, "pieces") {
		literal := rapid.SampledFrom(literals).Draw(t, "literal")
		data = append(data, literal[:len(literal)-rapid.IntRange(0, 1).Draw(t, "cut")]...)
		data = append(data, bytes.Repeat([]byte{letter.Draw(t, "filler")}, rapid.IntRange(0, 150).Draw(t, "gap"))...)
	}
	return literals, data
}

func TestAnySearchEqualsTwinAndNaiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		literals, data := drawSearch(t)
		limit := len(data) + 2 - rapid.IntRange(0, len(data)+4).Draw(t, "short of the end")
		for _, k := range allKernels() {
			m := k.newMatcher(literals)
			requireNaiveMatches(t, m, literals, data, limit)
			for start := range data {
				requireTwinAnswer(t, &k, m.filter, data[start:])
			}
		}
	})
}

func TestSearchAtEveryLengthAndAlignment(t *testing.T) {
	const longest = 4*searchStride + filterDepth
	forEachKernel(t, func(t *testing.T, k *kernel) {
		m := k.newMatcher(footers)
		for _, spacing := range []int{5, 100, 1000} {
			buffer := strewn(searchStride+longest, spacing, footers)
			for alignment := range searchStride {
				for length := range longest + 1 {
					data := buffer[alignment : alignment+length]
					requireTwinAnswer(t, k, m.filter, data)
					requireNaiveMatches(t, m, footers, data, length)
				}
			}
		}
	})
}

func TestLoneMatchAtEveryOffsetAndLimit(t *testing.T) {
	const size = 3*searchStride + filterDepth
	forEachKernel(t, func(t *testing.T, k *kernel) {
		m := k.newMatcher(footers)
		for _, literal := range footers {
			for offset := range size {
				data := make([]byte, size)
				copy(data[offset:], literal)
				for _, limit := range []int{offset, offset + 1, size} {
					requireNaiveMatches(t, m, footers, data, limit)
				}
			}
		}
	})
}

func TestOddLiteralSets(t *testing.T) {
	data := append(bytes.Repeat([]byte("a"), 200), seeded.Noise(0, 2000)...)
	for name, literals := range map[string][][]byte{
		"none":                   nil,
		"equal and overlapping":  byteStrings("aaa", "a", "aaa", "aa"),
		"longer than a stride":   {data[100:400]},
		"far more than buckets":  slices.Collect(slices.Chunk(data[200:], 3)),
		"every offset is passed": slices.Collect(slices.Chunk(data[200:1200], 1)),
	} {
		t.Run(name, func(t *testing.T) {
			for _, k := range allKernels() {
				requireNaiveMatches(t, k.newMatcher(literals), literals, data, len(data))
			}
		})
	}
}

func TestMatchesAcrossChunkBordersAreFoundOnce(t *testing.T) {
	data := strewn(3000, 12, footers)
	want := findNaively(footers, data, len(data))
	forEachKernel(t, func(t *testing.T, k *kernel) {
		m := k.newMatcher(footers)
		for size := 1; size <= 300; size++ {
			var got []Match
			for start := 0; start < len(data); start += size {
				earlier := len(got)
				got = m.Find(got, data[start:min(start+size+m.Overlap(), len(data))], size)
				for i := earlier; i < len(got); i++ {
					got[i].Offset += start
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("chunks of %d bytes: %d matches, want %d", size, len(got), len(want))
			}
		}
	})
}

// Fill that passed the filter would be compared in full at every offset, a hundred times slower.
func TestFillDoesNotPassTheFilter(t *testing.T) {
	f := newFilter(signatures)
	for _, fill := range []byte{0, 0xff} {
		if _, passed := searchPortable(f, bytes.Repeat([]byte{fill}, searchWindow)); passed != 0 {
			t.Errorf("fill of %#x passes", fill)
		}
	}
}

func TestFindIsConcurrentAndDoesNotAllocate(t *testing.T) {
	m, data := NewMatcher(footers), strewn(5000, 50, footers)
	want := findNaively(footers, data, len(data))
	var finders sync.WaitGroup
	for range 4 {
		finders.Go(func() {
			if !slices.Equal(m.Find(nil, data, len(data)), want) {
				t.Error("wrong matches")
			}
		})
	}
	finders.Wait()
	if n := testing.AllocsPerRun(10, func() { m.Find(want[:0], data, len(data)) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzFind(f *testing.F) {
	f.Add(bytes.Join(footers, []byte("|")), strewn(300, 20, footers), 290)
	f.Add([]byte("\x00|\x00\x00"), make([]byte, 140), 70)
	f.Fuzz(func(t *testing.T, list, data []byte, limit int) {
		literals := slices.DeleteFunc(bytes.Split(list, []byte("|")), func(l []byte) bool { return len(l) == 0 })
		for _, k := range allKernels() {
			requireNaiveMatches(t, k.newMatcher(literals), literals, data, limit)
			if k.allZero(data) != isZeroNaively(data) {
				t.Fatalf("%s: wrong zero test", k.name)
			}
		}
	})
}
