package aac

import (
	"fmt"
	"slices"
	"testing"

	"sherd/formats/internal/bitstream/bitstreamtest"
)

func TestCodesAreComplete(t *testing.T) {
	bitstreamtest.CheckCode(t, "scalefactors", scalefactorCode, 121)
	for i, values := range []int{81, 81, 81, 81, 81, 81, 64, 64, 169, 169, 289} {
		bitstreamtest.CheckCode(t, fmt.Sprint("codebook ", i+1), books[i].code, values)
	}
}

func TestBandsFillTheirWindowsAndNeverNarrow(t *testing.T) {
	for rate, l := range bands {
		for size, widths := range map[int][]uint8{1024: l.long, 128: l.short} {
			total := 0
			for _, width := range widths {
				total += 4 * int(width)
			}
			if total != size || !slices.IsSorted(widths) {
				t.Errorf("rate %d: the bands %v hold %d coefficients, want %d", rate, widths, total, size)
			}
		}
	}
}
