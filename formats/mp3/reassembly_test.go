package mp3

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/samples"
	"sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
)

var albums = map[uint64][]samples.Sample{1: files}

// song returns a sample. Other seeds give decoys from the same encoder, whose frames lie at the same offsets.
func song(seed uint64, name string) []byte {
	if albums[seed] == nil {
		albums[seed] = samples.Of("mp3", seed)
	}
	return albums[seed][slices.IndexFunc(albums[seed], func(s samples.Sample) bool { return s.Name == name })].Data
}

// carve lays out the pieces in order, each on a block and with a block of noise after it.
func carve(t *testing.T, block int, pieces ...[]byte) map[core.Grade][][]byte {
	t.Helper()
	var image []byte
	for i, piece := range pieces {
		image = slices.Concat(image, formattest.Padded(piece, block), seeded.Noise(uint64(i), block))
	}
	return carvetest.Carve(t, image, Format(), block)
}

// wantOnly requires one exact file of a grade, and nothing else VALIDATED.
func wantOnly(t *testing.T, got map[core.Grade][][]byte, grade core.Grade, data []byte) {
	t.Helper()
	exact := func(file []byte) bool { return bytes.Equal(file, data) }
	if !slices.ContainsFunc(got[grade], exact) {
		t.Errorf("the file of %d bytes is not exact and %s", len(data), grade)
	}
	if n := len(got[core.Validated]); n > 1 || n == 1 && grade != core.Validated {
		t.Errorf("%d files are VALIDATED", n)
	}
}

// withFrame moves a cut on to a block that holds a header. Without one, nothing shows that a fragment starts there.
func withFrame(data []byte, cut, block int) int {
	for ; cut+block < len(data); cut += block {
		if c, _ := findChain(data[cut : cut+block]); c.frames > 0 {
			break
		}
	}
	return cut
}

func TestBreaksInSound(t *testing.T) {
	for _, name := range []string{"tagged", "vbr", "frame-crc", "xing", "vbri", "bare-vbr", "mpeg2.5-mono"} {
		for _, block := range []int{sector, 4096} {
			t.Run(fmt.Sprint(name, block), func(t *testing.T) {
				data, decoy := song(1, name), song(2, name)
				blocks := len(data) / block
				if blocks < 2 {
					return
				}
				a, b := withFrame(data, (blocks+1)/3*block, block), withFrame(data, (2*blocks+2)/3*block, block)
				wantOnly(t, carve(t, block, decoy[a:], data[b:], data[:a], data[a:b]), core.Validated, data)
			})
		}
	}
}

func TestHeadWrittenOverASongInPhase(t *testing.T) {
	data, decoy := song(1, "tagged"), song(2, "tagged")
	for cut := 4096; cut <= 3*4096; cut += 4096 {
		wantOnly(t, carve(t, 4096, data[cut:], slices.Concat(data[:cut], decoy[cut:])), core.Validated, data)
	}
}

func TestBreakInLeadingTagIsMendedButDoubted(t *testing.T) {
	for name, test := range map[string]struct {
		song       string
		block, cut int
	}{
		"cover":            {"picture", 4096, 8192},
		"cover in sectors": {"picture", sector, 9 * sector},
		"padding":          {"tagged", sector, sector},
	} {
		t.Run(name, func(t *testing.T) {
			data, decoy := song(1, test.song), song(2, "xing")
			wantOnly(t, carve(t, test.block, data[test.cut:], decoy[test.block:], data[:test.cut]), core.Promising, data)
		})
	}
}

func TestBreakNearClosingTag(t *testing.T) {
	data, decoy := song(1, "tagged"), song(2, "tagged")
	sound := len(data) - id3v1Size
	t.Run("in the last frames", func(t *testing.T) {
		cut := (sound - 16) / sector * sector
		wantOnly(t, carve(t, sector, decoy[sector:], data[cut:], data[:cut]), core.Validated, data)
	})
	t.Run("in the tag", func(t *testing.T) {
		data := song(1, "vbr")
		text := bytes.Repeat([]byte("la "), 300)
		tag := fmt.Appendf(nil, "LYRICSBEGINLYR%05d%s", len(text), text)
		cut := (len(data) + 32 + sector) / sector * sector
		data = slices.Concat(data, fmt.Appendf(tag, "%06dLYRICS200", len(tag)))
		wantOnly(t, carve(t, sector, data[cut:], decoy[sector:], data[:cut]), core.Promising, data)
	})
}

// A frame that draws nothing from the reservoir looks like the start of a file.
func TestPieceFromTheMiddleLeavesItsSongWhole(t *testing.T) {
	first, second := song(1, "bare"), song(2, "bare")
	const block = 4096
	size := block + -len(first)&(block-1) - id3v2HeaderSize
	tag := append([]byte{'I', 'D', '3', 3, 0, 0, 0, 0, byte(size >> 7), byte(size & 127)}, make([]byte, size)...)
	// The second part starts in mid-sound, on a block.
	second = midSound(second)
	head := slices.Concat(tag, first)
	data, cut := slices.Concat(head, second), len(head)-block
	if !startsStream(second) {
		t.Fatal("the piece does not look like a start")
	}
	if got := carve(t, block, second); len(got[core.Validated]) > 0 {
		t.Error("the piece alone is VALIDATED")
	}
	wantOnly(t, carve(t, block, data[cut:], song(3, "bare")[block:], data[:cut]), core.Validated, data)
}

// midSound returns a stereo MPEG-1 stream whose first frame has its loud granules before its empty ones.
func midSound(data []byte) []byte {
	const firstGranule, granuleWidth = 8*headerSize + 20, 2 * 59
	loud := slices.Clone(data)
	for i := range 2 * granuleWidth {
		from, to := firstGranule+i, firstGranule+(i+granuleWidth)%(2*granuleWidth)
		loud[to/8] = loud[to/8]&^(0x80>>(to%8)) | data[from/8]<<(from%8)&0x80>>(to%8)
	}
	return loud
}

func TestLostRunIsNeverValidated(t *testing.T) {
	for _, name := range []string{"tagged", "xing", "bare", "bare-vbr", "mpeg2"} {
		t.Run(name, func(t *testing.T) {
			data, decoy := song(1, name), song(2, name)
			for cut := 3 * sector; cut < 8*sector; cut += 4 * sector {
				got := carve(t, sector, data[:cut], decoy[cut:], data[cut+2*sector:], song(3, name)[cut:])
				if len(got[core.Validated]) > 0 {
					t.Errorf("a file that lost the run at %d is VALIDATED", cut)
				}
			}
		})
	}
}

func TestLostFramesInPhaseAreNoticed(t *testing.T) {
	data := song(1, "bare")
	frame := headerAt(data, 0).frameSize()
	for cut := 2 * sector; cut+5*frame < len(data); cut += 3 * sector {
		head, tail := data[:cut], data[cut+3*frame:]
		if formattest.Validates(Format(), slices.Concat(head, tail)) || len(carve(t, sector, head, tail)[core.Validated]) > 0 {
			t.Errorf("the loss at %d passes", cut)
		}
	}
}
