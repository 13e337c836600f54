package aac

import (
	"fmt"
	"slices"
	"testing"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/bitstream/bitstreamtest"
	"sherd/formats/internal/formattest"
)

func TestOnlyAProgrammedStreamRepeatsItsProgram(t *testing.T) {
	// ffmpeg puts the program of an unusual layout into the first frame.
	const headerSize = 7
	file := formattest.FFmpeg(t, formattest.Sound+"-channel_layout quad -c:a aac -f adts")
	header := bitstream.Reader{Data: file, At: 30}
	first := file[headerSize:header.Bits(13)]
	for channels, want := range map[string]bitstream.Outcome{"0000": bitstream.Exact, "0100": bitstream.Corrupt} {
		stream, _ := New(bitstreamtest.Bytes("00010 0011", channels, "000"))
		if got := stream.Parse(first); got.Outcome != want {
			t.Errorf("channel configuration %s: %+v", channels, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte{0x11, 0x88}, []byte{0x00, 0xd0, 0x00, 0x07})
	f.Fuzz(func(t *testing.T, config, data []byte) {
		stream, ok := New(config)
		if ok && stream.Parse(data).Reach > len(data) {
			t.Error("a fault lies past the end of its frame")
		}
	})
}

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
