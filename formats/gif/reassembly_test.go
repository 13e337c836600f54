package gif_test

import (
	"bytes"
	"image"
	"image/color/palette"
	"image/draw"
	stdgif "image/gif"
	"math/rand/v2"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/picture"
	"sherd/fixtures/samples"
	"sherd/formats/gif"
	"sherd/formats/internal/formattest"
)

// maker returns a file. Other seeds give decoys: other pictures of the same size from the same encoder.
type maker func(seed uint64) []byte

var sampleSets = map[uint64][]samples.Sample{}

func named(name string) maker {
	return func(seed uint64) []byte {
		if sampleSets[seed] == nil {
			sampleSets[seed] = samples.Of("gif", seed)
		}
		return sampleSets[seed][slices.IndexFunc(sampleSets[seed], func(s samples.Sample) bool { return s.Name == name })].Data
	}
}

func encode(frames ...*image.Paletted) []byte {
	var out bytes.Buffer
	if err := stdgif.EncodeAll(&out, &stdgif.GIF{Image: frames, Delay: slices.Repeat([]int{10}, len(frames))}); err != nil {
		panic(err)
	}
	return out.Bytes()
}

func dither(seed uint64, shift int) *image.Paletted {
	frame := image.NewPaletted(image.Rect(0, 0, 200, 150), palette.WebSafe)
	draw.FloydSteinberg.Draw(frame, frame.Rect, picture.Landscape(seed, 210, 150), image.Pt(shift, 0))
	return frame
}

func dithered(seed uint64) []byte { return encode(dither(seed, 0)) }
func panning(seed uint64) []byte  { return encode(dither(seed, 0), dither(seed, 2)) }

// drawing has flat boxes in a few colours, like a screenshot.
func drawing(seed uint64) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	frame := image.NewPaletted(image.Rect(0, 0, 640, 480), palette.WebSafe[100:116])
	for range 200 {
		box := image.Rect(0, 0, 4+random.IntN(90), 4+random.IntN(60)).Add(image.Pt(random.IntN(640), random.IntN(480)))
		draw.Draw(frame, box, image.NewUniform(frame.Palette[random.IntN(16)]), image.Point{}, draw.Src)
	}
	return encode(frame)
}

// aligned adds short comments to a file, so that the byte at an offset moves to the start of a sector, and returns
// its new offset.
func aligned(data []byte, offset int) ([]byte, int) {
	const overhead, shortest, longest = 4, 5, 200
	var comments []byte
	for left := core.SectorSize + -offset&(core.SectorSize-1); left > 0; {
		size := left
		if left > longest+shortest {
			size = longest
		}
		text := bytes.Repeat([]byte("c"), size-overhead)
		comments = slices.Concat(comments, []byte{0x21, 0xfe, byte(len(text))}, text, []byte{0})
		left -= size
	}
	at := 13
	if flags := data[10]; flags&0x80 != 0 {
		at += 6 << (flags & 7)
	}
	return slices.Concat(data[:at], comments, data[at:]), offset + len(comments)
}

// disk is an image of whole blocks, with noise between the pieces.
type disk struct {
	block int
	image []byte
}

func (d *disk) add(piece []byte) {
	noise := formattest.Noise(byte(len(d.image)/d.block), 2*d.block)
	d.image = slices.Concat(d.image, formattest.Padded(piece, d.block), noise)
}

// scatter lays a file's pieces out last first. The first is followed at once by the rest of a decoy from the same
// offset on, as if it had been written over the decoy's start.
func (d *disk) scatter(data, decoy []byte, cuts ...int) {
	for _, cut := range slices.Backward(cuts) {
		d.add(data[cut:])
		data = data[:cut]
	}
	d.add(slices.Concat(data, decoy[min(len(data), len(decoy)):]))
}

// wantOnly requires the disk's one file to be exact, and of the given grade.
func (d *disk) wantOnly(t *testing.T, grade core.Grade, data []byte) {
	t.Helper()
	files := carvetest.Carve(t, d.image, gif.Format(), d.block)
	if len(files) != 1 || len(files[grade]) != 1 || !bytes.Equal(files[grade][0], data) {
		t.Errorf("the file of %d bytes is not exact and %s", len(data), grade)
	}
}

var pictures = map[string]maker{
	"still": named("still"), "interlaced": named("interlaced"), "animated": named("animated"),
	"deferred clear": named("deferred-clear"), "dithered": dithered, "drawing": drawing,
}

func TestBreaksInImageData(t *testing.T) {
	for name, file := range pictures {
		data, decoy, other := file(1), file(5), file(9)
		for _, block := range []int{512, 4096} {
			blocks := len(data) / block
			if blocks < 2 {
				continue
			}
			t.Run(name, func(t *testing.T) {
				d := disk{block: block}
				d.add(other[block:])
				d.scatter(data, decoy, (blocks+1)/3*block, (2*blocks+2)/3*block)
				d.wantOnly(t, core.Validated, data)
			})
		}
	}
}

func TestBreaksOutsideImageData(t *testing.T) {
	secondFrame := func(data []byte) int { return bytes.LastIndex(data, []byte("\x21\xf9\x04\x00\x0a\x00")) }
	for name, test := range map[string]struct {
		file  maker
		place func(data []byte) int
	}{
		"between frames":     {panning, secondFrame},
		"graphic control":    {panning, func(data []byte) int { return secondFrame(data) + 4 }},
		"image descriptor":   {panning, func(data []byte) int { return secondFrame(data) + 12 }},
		"local colour table": {panning, func(data []byte) int { return secondFrame(data) + 400 }},
		"last bytes":         {dithered, func(data []byte) int { return len(data) - 5 }},
	} {
		t.Run(name, func(t *testing.T) {
			data, decoy := test.file(1), test.file(5)
			data, cut := aligned(data, test.place(data))
			d := disk{block: core.SectorSize}
			d.add(decoy[d.block:])
			d.scatter(data, nil, cut)
			d.wantOnly(t, core.Validated, data)
		})
	}
}

func TestAnotherAnimationsFrameIsDoubted(t *testing.T) {
	data := encode(dither(1, 0), dither(5, 0))
	data, cut := aligned(data, bytes.LastIndex(data, []byte("\x21\xf9\x04\x00\x0a\x00")))
	d := disk{block: core.SectorSize}
	d.scatter(data, nil, cut)
	d.wantOnly(t, core.Promising, data)
}

func TestBreakInGlobalColorTable(t *testing.T) {
	data, d := named("still")(1), disk{block: core.SectorSize}
	d.add(named("87a")(5)[d.block:])
	d.scatter(data, nil, d.block)
	d.wantOnly(t, core.Validated, data)
}

func TestBreakInLongExtensionIsReassembledButDoubted(t *testing.T) {
	data, d := named("extensions")(1), disk{block: core.SectorSize}
	d.add(named("still")(5)[d.block:])
	d.scatter(data, nil, 2*d.block)
	d.wantOnly(t, core.Promising, data)
}

func TestLostRunIsNeverValidated(t *testing.T) {
	for name, file := range pictures {
		t.Run(name, func(t *testing.T) {
			data, decoy, d := file(1), file(5), disk{block: core.SectorSize}
			lost := len(data) / 2 / d.block * d.block
			d.add(decoy[d.block:])
			d.add(slices.Concat(data[:lost], decoy[lost:][:d.block], data[lost+d.block:]))
			formattest.WantCarved(t, gif.Format(), d.image, d.block)
		})
	}
}
