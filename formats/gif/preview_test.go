package gif

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	stdgif "image/gif"
	"slices"
	"testing"

	"sherd/core"
)

func TestPreviewMatchesTheStandardDecoder(t *testing.T) {
	for _, file := range files() {
		animation, err := stdgif.DecodeAll(bytes.NewReader(file.Data))
		if err != nil {
			t.Fatalf("%s: %v", file.Name, err)
		}
		want := image.NewRGBA(animation.Image[0].Rect)
		for _, frame := range animation.Image {
			draw.Draw(want, frame.Rect, frame, frame.Rect.Min, draw.Over)
		}
		for _, side := range []int{1000, 60, 7} {
			got, ok := Format().Preview(contentOf(file.Data), side)
			if !ok || got.Size != want.Rect.Size() {
				t.Fatalf("%s: size %v", file.Name, got.Size)
			}
			for i := range len(got.Image.Pix) / 4 {
				at := image.Pt(i%got.Image.Rect.Dx(), i/got.Image.Rect.Dx())
				if from := at.Mul(core.Shrink(got.Size, side)); got.Image.At(at.X, at.Y) != want.At(from.X, from.Y) {
					t.Fatalf("%s within %d: pixel %v differs", file.Name, side, at)
				}
			}
		}
	}
}

func TestPreviewDisposesOfFrames(t *testing.T) {
	red, blue := color.RGBA{R: 0xff, A: 0xff}, color.RGBA{B: 0xff, A: 0xff}
	strip := func(indexes ...byte) *image.Paletted {
		frame := image.NewPaletted(image.Rect(0, 0, len(indexes), 1), color.Palette{color.RGBA{}, red, blue})
		frame.Pix = indexes
		return frame
	}
	for disposal, want := range map[byte][]color.RGBA{
		stdgif.DisposalNone:       {blue, red, backdrop, backdrop},
		stdgif.DisposalBackground: {backdrop, red, backdrop, backdrop},
		stdgif.DisposalPrevious:   {red, red, backdrop, backdrop},
	} {
		var data bytes.Buffer
		if err := stdgif.EncodeAll(&data, &stdgif.GIF{
			Image: []*image.Paletted{strip(1, 1, 0), strip(2), strip(0, 0)}, Delay: make([]int, 3),
			Disposal: []byte{0, disposal, 0}, Config: image.Config{Width: 4, Height: 1},
		}); err != nil {
			t.Fatal(err)
		}
		got, _ := preview(contentOf(data.Bytes()), 8)
		for x := range want {
			if pixel := got.Image.RGBAAt(x, 0); pixel != want[x] {
				t.Errorf("disposal %d: pixel %d is %v, want %v", disposal, x, pixel, want[x])
			}
		}
	}
}

func TestPreviewShowsAPrefixAndItsJoins(t *testing.T) {
	data := sample("still")
	third := len(data) / 3
	got, _ := preview(contentOf(data[:2*third], 100, int64(third)), 400)
	before, _ := preview(contentOf(data[:third]), 400)
	if len(got.Joins) != 2 || got.Joins[0] != (image.Point{}) {
		t.Fatalf("joins at %v", got.Joins)
	}
	at := got.Image.PixOffset(got.Joins[1].X, got.Joins[1].Y) + 3
	if before.Image.Pix[at-4] == 0 || before.Image.Pix[at] != 0 {
		t.Errorf("the data before the join does not end at %v", got.Joins[1])
	}
	if got.Image.Pix[at] == 0 || got.Image.RGBAAt(0, 299).A != 0 {
		t.Error("want pixels after the join, and none in the last row")
	}
}

func TestPreviewOfAnEarlyPrefix(t *testing.T) {
	data := sample("interlaced")
	if got, _ := preview(contentOf(data[:len(data)/3]), 200); !got.Image.Opaque() {
		t.Error("the first pass leaves gaps")
	}
	if _, ok := preview(contentOf(data[:100]), 200); ok {
		t.Error("a preview before the first frame")
	}
}

func FuzzPreview(f *testing.F) {
	f.Add(sample("icon"))
	f.Add(tiny(control, frame(4, clearCode, 1, 6, 1, endCode), frame(1, 0)))
	f.Add(sample("interlaced")[:1200])
	f.Fuzz(func(t *testing.T, data []byte) {
		got, ok := preview(contentOf(data, int64(len(data)*7/8)), 64)
		outside := func(join image.Point) bool { return !join.In(got.Image.Rect) }
		if ok && (max(got.Image.Rect.Dx(), got.Image.Rect.Dy()) > 64 || slices.ContainsFunc(got.Joins, outside)) {
			t.Errorf("a preview of %v with joins %v", got.Image.Rect, got.Joins)
		}
	})
}
