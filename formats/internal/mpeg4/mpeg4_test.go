package mpeg4

import (
	"bytes"
	"math/bits"
	"slices"
	"testing"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/formattest"
)

func TestTablesArePrefixCodes(t *testing.T) {
	all := func(table [2][][]uint32) []uint32 {
		return append(slices.Concat(slices.Concat(table[0], table[1])...), escapeWord)
	}
	// No word may start a start code, so each table leaves out some words that start with many zeros.
	for name, c := range map[string]struct {
		words []uint32
		// unused is the share of all bit strings that start with no word, in 4096ths.
		unused int
	}{
		"intra types": {intraTypeWords, 56}, "inter types": {interTypeWords, 8}, "patterns": {patternWords, 128},
		"vectors": {vectorWords, 2}, "luma sizes": {lumaSizeWords, 2}, "chroma sizes": {chromaSizeWords, 1},
		"intra coefficients": {all(intraWords), 8}, "inter coefficients": {all(interWords), 8},
	} {
		const longest = 12
		var uses [1 << longest]byte
		for _, word := range c.words {
			spare := longest + 1 - bits.Len32(word)
			for rest := 0; word != 0 && rest < 1<<spare; rest++ {
				uses[(int(word)<<spare|rest)%len(uses)]++
			}
		}
		if unused := bytes.Count(uses[:], []byte{0}); unused != c.unused || slices.Max(uses[:]) != 1 {
			t.Errorf("%s: the words overlap, or leave %d strings unused", name, unused)
		}
	}
}

// encode returns the frames of a short film. The first has the headers before it.
func encode(t *testing.T, options string) (frames [][]byte) {
	t.Helper()
	film := formattest.FFmpeg(t, "-f lavfi -i testsrc2=s=176x144:d=0.6 -b:v 900k -threads 1 -f m4v -c:v "+options)
	parts := bytes.Split(film, []byte(planeMark))
	for _, part := range parts[1:] {
		frames = append(frames, slices.Concat([]byte(planeMark), part))
	}
	frames[0] = slices.Concat(parts[0], frames[0])
	return frames
}

const planeMark = startCode + "\xb6"

func TestRealEncodersAreParsedAndNoiseIsNot(t *testing.T) {
	for _, options := range []string{
		"mpeg4", "mpeg4 -bf 2 -flags +mv4+qpel -mpeg_quant 1", "mpeg4 -bf 2 -flags +ildct+ilme -ps 300",
		"mpeg4 -bf 1 -lumi_mask 0.3", "mpeg4 -q 1", "libxvid -bf 2 -flags +mv4+qpel+aic",
	} {
		var s Stream
		for i, frame := range encode(t, options) {
			before := s
			if got := s.Parse(frame, true); got.Outcome != bitstream.Exact {
				t.Fatalf("%s, frame %d: %+v", options, i, got)
			}
			damaged := formattest.Over(frame, len(frame)/2, formattest.Noise(byte(i), 512))
			if got := before.Parse(damaged, true); len(frame) > 1024 && got.Outcome != bitstream.Corrupt {
				t.Errorf("%s, frame %d with noise: %+v", options, i, got)
			}
		}
	}
}

func TestH263IsParsedAndNoiseIsNot(t *testing.T) {
	for _, options := range []string{"", "-ps 200"} {
		frame := formattest.FFmpeg(t, "-f lavfi -i testsrc2=s=176x144 -frames 1 -q 2 -f h263 "+options)
		if got := ParseShort(frame); got.Outcome != bitstream.Exact {
			t.Errorf("%q: %+v", options, got)
		}
		if got := ParseShort(formattest.Over(frame, 512, formattest.Noise(1, 512))); got.Outcome != bitstream.Corrupt {
			t.Errorf("%q with noise: %+v", options, got)
		}
	}
}

func TestWhatCannotBeParsedIsNotCalledCorrupt(t *testing.T) {
	var partitioned, skipping Stream
	first := encode(t, "mpeg4 -data_partitioning 1")[0]
	if got := partitioned.Parse(first, true); got.Outcome != bitstream.Unsupported {
		t.Errorf("data partitioning: %+v", got)
	}
	frames := encode(t, "mpeg4 -bf 1")
	skipping.Parse(frames[0], true)
	skipping.Parse(frames[1], false)
	if got := skipping.Parse(frames[2], true); got.Outcome != bitstream.Unsupported {
		t.Errorf("a B plane whose reference was not decoded: %+v", got)
	}
}

func TestOnlyOnesMayFillAFrame(t *testing.T) {
	frame := encode(t, "mpeg4")[0]
	for fill, want := range map[byte]bitstream.Outcome{0xff: bitstream.Exact, 0x9d: bitstream.Unsupported} {
		if got := new(Stream).Parse(append(bytes.Repeat([]byte{fill}, 512), frame...), true); got.Outcome != want {
			t.Errorf("filled with %#x: %+v", fill, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	const layerOf320x240 = startCode + "\x20\x00\xc4\x8d\x88\x00\xcd\x0a\x04\x1e\x14\x43"
	f.Add([]byte(layerOf320x240 + planeMark + "\x50\xf0\x21\xff\xff\xff"))
	f.Add([]byte("\x00\x00\x80\x02\x0a\x04\x3f\xff\xff"))
	f.Fuzz(func(t *testing.T, frame []byte) {
		var s Stream
		for _, got := range []bitstream.Result{s.Parse(frame, true), ParseShort(frame)} {
			if got.Reach > len(frame) || got.Work < 0 {
				t.Errorf("%d bytes: %+v", len(frame), got)
			}
		}
	})
}
