package cli

import (
	"math"
	"strconv"
	"testing"
)

func TestSizesTakeUnits(t *testing.T) {
	for text, want := range map[string]int64{
		"0": 0, "4096": 4096, "010": 10, "0x1B00": 0x1b00, "4K": 4096, "4kb": 4096, "4 KiB": 4096, "63s": 32256,
		"1.5G": 3 << 29, "2TiB": 2 << 40, "17b": 17,
	} {
		if got, err := parseSize(text); got != want || err != nil {
			t.Errorf("%q: got %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-1", "K", "1e3", "4x", "0x", "1,024", "9999999999T"} {
		if got, err := parseSize(text); err == nil {
			t.Errorf("%q: got %d", text, got)
		}
	}
}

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

func FuzzParseSize(f *testing.F) {
	f.Add("1.5GiB")
	f.Fuzz(func(t *testing.T, text string) {
		size, err := parseSize(text)
		if again, _ := parseSize(strconv.FormatInt(size, 10)); err == nil && again != size {
			t.Errorf("%q is %d, which reads back as %d", text, size, again)
		}
	})
}
