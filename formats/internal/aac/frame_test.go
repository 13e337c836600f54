package aac

import (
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
