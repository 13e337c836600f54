package avc

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/formats/internal/bitstream/bitstreamtest"
)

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
