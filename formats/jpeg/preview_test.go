package jpeg

import (
	"bytes"
	"image"
	stock "image/jpeg"
	"testing"

	"sherd/formats/internal/guest"
)

func TestPreviewMatchesTheStockDecoder(t *testing.T) {
	for _, name := range []string{"baseline", "grey", "restarts", "several-scans", "progressive"} {
		want, err := stock.Decode(bytes.NewReader(sample(name)))
		got, ok := preview(guest.Bytes(sample(name)), 1000)
		if err != nil || !ok || got.Size != want.Bounds().Size() {
			t.Fatalf("%s: size %v, %v", name, got.Size, err)
		}
		for i := 0; i < got.Size.X*got.Size.Y; i += 7 {
			x, y := i%got.Size.X, i/got.Size.X
			_, green, _, _ := want.At(x, y).RGBA()
			if difference := int(green>>8) - int(got.Image.RGBAAt(x, y).G); difference < -4 || difference > 4 {
				t.Fatalf("%s: pixel %d,%d is off by %d", name, x, y, difference)
			}
		}
	}
}

func TestPreviewShowsTheRowsSoFarAndTheJoins(t *testing.T) {
	data := sample("baseline")
	third := len(data) / 3
	got, _ := preview(joined(data[:2*third], third), 160)
	if got.Image.Rect.Size() != image.Pt(160, 120) || len(got.Joins) != 1 || got.Joins[0].Y < 20 {
		t.Fatalf("a preview of %v with joins %v", got.Image.Rect, got.Joins)
	}
	if got.Image.RGBAAt(159, got.Joins[0].Y+4).A == 0 || got.Image.RGBAAt(0, 119).A != 0 {
		t.Error("want pixels after the join, and none in the last row")
	}
	if _, ok := preview(guest.Bytes(data[:100]), 160); ok {
		t.Error("a preview before the frame header")
	}
}

func FuzzPreview(f *testing.F) {
	f.Add(sample("progressive"))
	f.Add(sample("odd-sampling"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, ok := preview(guest.Bytes(data), 64); ok && max(got.Image.Rect.Dx(), got.Image.Rect.Dy()) > 64 {
			t.Errorf("the preview is %v", got.Image.Rect)
		}
	})
}
