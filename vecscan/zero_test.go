package vecscan

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"
)

func isZeroNaively(data []byte) bool { return bytes.Count(data, []byte{0}) == len(data) }

func TestIsZeroAtEveryLengthAndAlignment(t *testing.T) {
	const longest = 2*zeroStride + 40
	forEachKernel(t, func(t *testing.T, k *kernel) {
		for alignment := range 64 {
			buffer := bytes.Repeat([]byte{0xff}, alignment+longest+1) // a read too far sees non-zero bytes
			for length := range longest + 1 {
				data := buffer[alignment : alignment+length]
				clear(data)
				if !k.allZero(data) {
					t.Fatalf("refused %d zeros at alignment %d", length, alignment)
				}
				for i := range data {
					data[i] = 1 << ((i + alignment) % 8)
					if k.allZero(data) {
						t.Fatalf("missed byte %d of %d at alignment %d", i, length, alignment)
					}
					data[i] = 0
				}
			}
		}
	})
}

func TestIsZeroOnAnySparseData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		data := make([]byte, rapid.IntRange(1, 10000).Draw(t, "length"))
		for range rapid.IntRange(0, 2).Draw(t, "marks") {
			data[rapid.IntRange(0, len(data)-1).Draw(t, "offset")] = rapid.Byte().Draw(t, "value")
		}
		want := isZeroNaively(data)
		for _, k := range allKernels() {
			if k.allZero(data) != want || IsZero(data) != want {
				t.Fatalf("%s: want %v", k.name, want)
			}
		}
	})
}
