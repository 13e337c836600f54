package png

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	stdpng "image/png"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/picture"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func previewOf(data []byte, side int) (core.Preview, bool) {
	return Format().Preview(guest.Bytes(data), side)
}

// colourCases adds what the samples lack: every filter type, partial alpha, tRNS chunks and empty passes.
func colourCases(t *testing.T) []samples.Sample {
	t.Helper()
	source := picture.Landscape(1, 90, 70)
	translucent := &image.NRGBA{Pix: source.Pix, Stride: source.Stride, Rect: source.Rect}
	for i := 3; i < len(source.Pix); i += 4 {
		source.Pix[i] = byte(i / 4)
	}
	var encoded bytes.Buffer
	if err := stdpng.Encode(&encoded, translucent); err != nil {
		t.Fatal(err)
	}
	header := func(fields string) string { return chunk("IHDR", be(2)+be(2)+fields) }
	data := func(filtered string) string { return chunk("IDAT", deflated(filtered)) }
	truecolour, interlaced := header("\x08\x02\x00\x00\x00"), header("\x08\x03\x00\x00\x01")+chunk("PLTE", "abcxyz")
	return []samples.Sample{
		{Name: "translucent", Data: encoded.Bytes()},
		{Name: "grey key", Data: file(grey(2, 3), chunk("tRNS", "\x00\x20"), data("\x01\x20\x70\x03\x09\x50\x04\x07\x30"))},
		{Name: "colour key", Data: file(truecolour, chunk("tRNS", "\x00a\x00b\x00c"), data("\x00abcabd\x00cbaabc"))},
		{Name: "palette alpha", Data: file(interlaced, chunk("tRNS", "\x40"), data("\x00\x01\x00\x00\x00\x00\x01"))},
	}
}

func TestPreviewMatchesTheStandardDecoder(t *testing.T) {
	for _, file := range slices.Concat(files(), colourCases(t)) {
		decoded, err := stdpng.Decode(bytes.NewReader(file.Data))
		if err != nil {
			t.Fatalf("%s: %v", file.Name, err)
		}
		want := image.NewRGBA(decoded.Bounds())
		draw.Draw(want, want.Rect, image.NewUniform(color.Gray{Y: backdrop}), image.Point{}, draw.Src)
		draw.Draw(want, want.Rect, decoded, image.Point{}, draw.Over)
		for _, side := range []int{1000, 60, 7} {
			got, ok := previewOf(file.Data, side)
			if !ok || got.Size != want.Rect.Size() {
				t.Fatalf("%s: size %v", file.Name, got.Size)
			}
			shrink, width := core.Shrink(got.Size, side), got.Image.Rect.Dx()
			for i, level := range got.Image.Pix {
				x, y := i/4%width*shrink, i/4/width*shrink
				if off := int(level) - int(want.Pix[want.PixOffset(x, y)+i%4]); off < -1 || off > 1 {
					t.Fatalf("%s within %d: pixel %d,%d is off by %d", file.Name, side, x, y, off)
				}
			}
		}
	}
}

func TestPreviewGoesOnThroughForeignData(t *testing.T) {
	// The noise covers the CRC of the first IDAT chunk and the header of the second.
	const join, foreign = 3072, 3072
	disk := slices.Concat(named("stored"), formattest.Noise(0, foreign))
	end := int64(len(disk) - foreign)
	content := core.NewBlockvector(core.MemoryImage(disk), core.Run{Length: join}, core.Run{Offset: end, Length: foreign})
	got, _ := preview(content, 100)
	if want := []image.Point{{20, 12}}; !slices.Equal(got.Joins, want) {
		t.Errorf("joins at %v, want %v", got.Joins, want)
	}
	if got.Image.RGBAAt(60, 23).A == 0 || got.Image.RGBAAt(0, 25).A != 0 {
		t.Error("want pixels as far as the noise goes, and no further")
	}
}

func TestPreviewOfAnEarlyPrefix(t *testing.T) {
	data := named("interlaced")
	if got, _ := previewOf(data[:len(data)/10], 200); !got.Image.Opaque() {
		t.Error("the first pass leaves gaps")
	}
	if _, ok := previewOf(data[:36], 200); ok {
		t.Error("a preview before the image data")
	}
}

func TestPreviewOfAppleVariant(t *testing.T) {
	header := chunk("IHDR", be(1)+be(1)+"\x08\x06\x00\x00\x00")
	got, _ := previewOf(file(chunk("CgBI", be(0)), header, chunk("IDAT", deflated("\x00\x01\x02\x03\xff")[zlibHeaderSize:])), 8)
	if pixel := got.Image.RGBAAt(0, 0); pixel != (color.RGBA{R: 3, G: 2, B: 1, A: 0xff}) {
		t.Errorf("the pixel is %v", pixel)
	}
}

func TestPainterGivesUpOnBombs(t *testing.T) {
	zeros := make([]byte, 4096)
	for _, width := range []int64{1, 1 << 20, maxInteger} {
		pixels := pixelFormat{depth: 8, samples: 1}
		p, taken := newPainter(raster{width: width, height: maxInteger, bitsPerPixel: 8}, &pixels, 64), 0
		for p.read(zeros) {
			taken += len(zeros)
			if taken > maxPainted || len(p.line) > maxScanline {
				t.Fatalf("width %d: still painting after %d bytes", width, taken)
			}
		}
	}
}

func FuzzPreview(f *testing.F) {
	for _, seed := range fuzzSeeds() {
		f.Add(seed.Data, uint16(100))
	}
	f.Add(file(grey(maxInteger, maxInteger), chunk("IDAT", deflated(strings.Repeat("\x04", 999)))), uint16(50))
	f.Fuzz(func(t *testing.T, data []byte, cut uint16) {
		size := int64(len(data))
		content := core.NewBlockvector(core.MemoryImage(data), core.Run{Length: min(int64(cut), size)})
		if skip := int64(cut) + 1; skip < size {
			content.Append(core.Run{Offset: skip, Length: size - skip})
		}
		got, ok := preview(content, 64)
		outside := func(join image.Point) bool { return !join.In(got.Image.Rect) }
		misplaced := len(got.Joins) != len(content.Joins()) || slices.ContainsFunc(got.Joins, outside)
		if ok && (misplaced || !got.Image.Rect.In(image.Rect(0, 0, 64, 64))) {
			t.Errorf("a preview of %v with joins %v", got.Image.Rect, got.Joins)
		}
	})
}
