package features

import (
	"bytes"
	"math"
	"math/bits"
	"testing"
)

func FuzzAppend(f *testing.F) {
	frame := append([]byte{0xff, 0xfb, 0x90, 0}, make([]byte, 413)...)
	for _, seed := range [][]byte{{0}, {0xff}, {0xff, 0xff}, bytes.Repeat([]byte{0xff}, 5000), bytes.Repeat(frame, 3)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, block []byte) {
		if len(block) == 0 {
			return
		}
		row := Append(nil, block)
		if len(row) != Count {
			t.Fatalf("%d features", len(row))
		}
		for i, x := range row {
			if bounded := math.Abs(float64(x)) <= 12; !bounded {
				t.Fatalf("feature %d is %g", i, x)
			}
		}
	})
}

func TestWalshGivesParities(t *testing.T) {
	for b := range 256 {
		var v [256]int32
		v[b] = 1
		walsh(&v)
		for mask, got := range v {
			if want := 1 - 2*(bits.OnesCount(uint(b&mask))%2); int(got) != want {
				t.Fatalf("byte %#x, mask %#x: got %d", b, mask, got)
			}
		}
	}
}

func TestFrameSizes(t *testing.T) {
	for header, want := range map[string]int{
		"\xff\xfb\x90\x00": 417, // MPEG-1, 128 kbit/s, 44.1 kHz
		"\xff\xf3\x82\x00": 209, // MPEG-2, 64 kbit/s, 22.05 kHz, padded
		"\xff\xe3\x18\x00": 72,  // MPEG-2.5, 8 kbit/s, 8 kHz
		"\xff\xfd\x90\x00": 0,   // Layer II
	} {
		if got := frameSize([]byte(header)); got != want {
			t.Errorf("%x: got %d, want %d", header, got, want)
		}
	}
}
