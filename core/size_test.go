package core

import (
	"strconv"
	"testing"
)

func TestSizesTakeUnits(t *testing.T) {
	for text, want := range map[string]int64{
		"0": 0, "4096": 4096, "010": 10, "0x1B00": 0x1b00, "4K": 4096, "4kb": 4096, "4 KiB": 4096, "63s": 32256,
		"1.5G": 3 << 29, "2TiB": 2 << 40, "17b": 17,
	} {
		if got, err := ParseSize(text); got != want || err != nil {
			t.Errorf("%q: got %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-1", "K", "1e3", "4x", "0x", "1,024", "9999999999T"} {
		if got, err := ParseSize(text); err == nil {
			t.Errorf("%q: got %d", text, got)
		}
	}
}

func FuzzParseSize(f *testing.F) {
	f.Add("1.5GiB")
	f.Fuzz(func(t *testing.T, text string) {
		size, err := ParseSize(text)
		if again, _ := ParseSize(strconv.FormatInt(size, 10)); err == nil && again != size {
			t.Errorf("%q is %d, which reads back as %d", text, size, again)
		}
	})
}
