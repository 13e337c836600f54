package cli

import (
	"math"
	"testing"
)

func TestRangesMayBeOpen(t *testing.T) {
	for text, want := range map[string]rangeFlag{
		"1K-3K": {1024, 2048}, "-1M": {0, 1 << 20}, "2s-": {1024, math.MaxInt64 - 1024}, "3K-1K": {}, "5": {},
	} {
		var got rangeFlag
		if err := got.Set(text); got != want || (err != nil) != (want == rangeFlag{}) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}
