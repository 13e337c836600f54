package avc

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/bitstream/bitstreamtest"
)

var bitsOf, ue = bitstreamtest.Bytes, bitstreamtest.Golomb

// streamOf returns a Main profile stream of 2 by 4 macroblocks that may hold fields, and states the order of both.
func streamOf(cabac, adaptive string) Stream {
	sequence := bitsOf("01100111 01001101", zeros(16), ue(0, 0, 0, 0, 1), "0", ue(1, 1), "0", adaptive, "1 00 1")
	picture := bitsOf("01101000", ue(0, 0), cabac, "1", ue(0, 0, 0), "0 00", ue(0, 0, 0), "000 1")
	return Stream{}.With(sequence).With(picture)
}

// Slices that are no reference, up to their type, and then the rest of their headers.
const (
	opening    = "00000001 1"
	frameOfP   = "1 1 0001 0 0010 1 0 0 1"
	fieldOfP   = "1 1 0001 10 0010 0 0 1"
	stillBlock = "1 1 1 1" // one partition, no motion and no residual
)

func TestSlicesOfCAVLC(t *testing.T) {
	const exact, corrupt, unsupported = bitstream.Exact, bitstream.Corrupt, bitstream.Unsupported
	for name, c := range map[string]struct {
		adaptive, slice string
		want            bitstream.Outcome
		ends            bool
	}{
		"a frame":                  {"0", frameOfP + ue(7) + stillBlock, exact, true},
		"part of a frame":          {"0", frameOfP + ue(3) + stillBlock, exact, false},
		"a field":                  {"1", fieldOfP + ue(3) + stillBlock, exact, true},
		"a field that is too long": {"1", fieldOfP + ue(4) + stillBlock, corrupt, false},
		"a pair":                   {"1", frameOfP + ue(7) + "0" + stillBlock, exact, true},
		"half a pair":              {"1", frameOfP + ue(6) + "0" + stillBlock, corrupt, false},
		"no macroblock":            {"0", frameOfP, corrupt, false},
		"a negative quantiser":     {"0", "1 1 0001 0 0010 1 0 0" + ue(54, 8), corrupt, false},
		"no type of slice":         {"0", ue(10, 5), corrupt, false},
		"no such number of a set":  {"0", ue(0, 256), corrupt, false},
		"SP in the Main profile":   {"0", ue(3, 0), corrupt, false},
		"a set that has not come":  {"0", ue(0, 5), unsupported, false},
	} {
		got := streamOf("0", c.adaptive).Parse(bitsOf(opening, c.slice, "1"))
		if got.Outcome != c.want || got.Outcome == exact && got.EndsPicture != c.ends {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestWhatMayFollowTheArithmeticCode(t *testing.T) {
	// The last bit of the code is the third of each text.
	for _, c := range []struct {
		rest           string
		midRow, rowEnd bool
	}{
		{"101 00000", true, true}, {"101 00001", true, true}, {"101 00000 00000000 00000000", true, true},
		{"101 01100", false, true}, {"100 01100", false, false}, {"101 00000 10000000", false, false},
	} {
		for next, want := range map[int]bool{3: c.midRow, 4: c.rowEnd} {
			s := slice{Reader: bitstream.Reader{Data: bitsOf(c.rest), At: 3}, row: make([]macroblock, 2), next: next}
			if s.stopsHere() != want {
				t.Errorf("%s after %d macroblocks: want %v", c.rest, next, want)
			}
		}
	}
}

func TestOldX264TakesANeighbourWithAnotherTransformToBeAbsent(t *testing.T) {
	for _, c := range []struct {
		neighbour     traits
		standard, old int
	}{{has8x8Transform, 1, 1}, {isCoded, 0, absent}, {isPCM, 1, absent}} {
		standard, old := (&slice{}).countFor8x8(1, c.neighbour), (&slice{oldX264: true}).countFor8x8(1, c.neighbour)
		if standard != c.standard || old != c.old {
			t.Errorf("%+v: got %d and %d", c, standard, old)
		}
	}
}

func zeros(count int) string { return strings.Repeat("0", count) }

// The standard leaves out the words that are all zeros, since they could add up to a start code.
func TestCodesAreCompleteButForTheStandardsGaps(t *testing.T) {
	tokens := func(most int) int { return 4*(most+1) - 6 } // no more trailing ones than coefficients
	for i, gaps := range [][]string{{zeros(15)}, {zeros(13)}, {zeros(10)}, {"000010", "000111"}} {
		bitstreamtest.CheckCode(t, fmt.Sprint("coeffToken ", i), coeffToken[i], tokens(16), gaps...)
	}
	bitstreamtest.CheckCode(t, "chromaToken 4:2:0", chromaToken[0], tokens(4))
	bitstreamtest.CheckCode(t, "chromaToken 4:2:2", chromaToken[1], tokens(8), zeros(11), zeros(10)+"10", zeros(10)+"110")
	bitstreamtest.CheckCode(t, "totalZeros 0", totalZeros[0], 16, zeros(9))
	for i := 1; i < 15; i++ {
		bitstreamtest.CheckCode(t, fmt.Sprint("totalZeros ", i), totalZeros[i], 16-i)
	}
	for format, size := range []int{4, 8} {
		for i := range size - 1 {
			bitstreamtest.CheckCode(t, fmt.Sprint("chromaZeros ", format, i), chromaZeros[format][i], size-i)
		}
	}
	for i := range 6 {
		bitstreamtest.CheckCode(t, fmt.Sprint("runBefore ", i), runBefore[i], i+2)
	}
	bitstreamtest.CheckCode(t, "runBefore 6", runBefore[6], 15, zeros(11))
}

func TestEachPatternHasOneCode(t *testing.T) {
	for chroma, size := range []int{16, 48} {
		for _, table := range patterns[chroma] {
			distinct := slices.Compact(slices.Sorted(slices.Values(table)))
			if len(table) != size || len(distinct) != size || int(distinct[size-1]) != size-1 {
				t.Errorf("%v is no order of %d patterns", table, size)
			}
		}
	}
}

func TestCoefficientsUseEachModelForOnePurpose(t *testing.T) {
	var uses [planeContexts]int
	use := func(first, count int) {
		for i := range count {
			uses[first+i]++
		}
	}
	for kind, first := range firstModels {
		significant := []int{15, 14, 15, 3, 14, 15}[kind]
		last, levels := significant, 10
		switch category(kind) {
		case chromaDC:
			levels = 9
		case luma8x8:
			significant = 1 + int(slices.Max(slices.Concat(significant8x8[:]...)))
			last = 1 + int(slices.Max(last8x8))
		}
		use(first.coded, 4)
		use(first.level, levels)
		for field := range 2 {
			use(first.significant[field], significant)
			use(first.last[field], last)
		}
	}
	const firstOfCoefficients, endOfSlice, transformSize = 85, 276, 399
	use(0, firstOfCoefficients)
	use(endOfSlice, 1)
	use(transformSize, 3)
	for model, count := range uses {
		if count != 1 {
			t.Errorf("model %d has %d uses", model, count)
		}
	}
}
