package jpeg

import (
	"bytes"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/picture"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
)

func ended(parts ...[]byte) core.Content { return guest.Bytes(slices.Concat(parts...)) }

// wantExtent holds that a damaged file is not validated, and is measured although another photo follows it.
func wantExtent(t *testing.T, name string, damaged []byte) {
	t.Run(name, func(t *testing.T) {
		formattest.WantRefused(t, Format(), damaged, "")
		formattest.WantMeasured(t, Format(), damaged, sample("baseline"))
	})
}

func TestDamagedScanIsMeasured(t *testing.T) {
	for _, name := range []string{"baseline", "restarts", "several-scans", "cmyk", "exif-thumbnail", "mpo"} {
		data, whole := sample(name), codestream{}
		whole.feed(ended(data))
		at := int(whole.scans[0].start+whole.scans[0].end) / 2 &^ (core.SectorSize - 1)
		wantExtent(t, name+" with noise", formattest.Over(data, at, noise(core.SectorSize)))
		wantExtent(t, name+" with zeros", formattest.Over(data, at, make([]byte, core.SectorSize)))
		// Many a changed byte leaves a picture that decodes.
		for at < len(data) && validate(formattest.Over(data, at, []byte{^data[at]})).Status != core.Broken {
			at++
		}
		wantExtent(t, name+" with a flipped byte", formattest.Over(data, at, []byte{^data[at]}))
	}
}

func TestDamagedPreviewIsMeasured(t *testing.T) {
	for name, data := range map[string][]byte{
		"declared": sample("minolta-preview"), "undeclared": slices.Concat(endingAt(100), sample("restarts")),
	} {
		wantExtent(t, name, formattest.Over(data, len(data)-2500, []byte{0xff, byte(sof0)}))
		if length, ok := extent(ended(data[:len(data)-2500], noise(9000))); ok {
			t.Errorf("%s and cut off: an extent of %d", name, length)
		}
	}
}

func TestDamagedPhotoComesOutWhole(t *testing.T) {
	data := sample("restarts")
	damaged := formattest.Over(data, 8192, noise(core.SectorSize))
	got := carvetest.Carve(t, slices.Concat(formattest.Padded(damaged, 4096), data), Format(), 4096)[core.Promising]
	if len(got) != 1 || !bytes.Equal(got[0], damaged) {
		t.Error("the damaged photo is not whole and PROMISING")
	}
}

func TestProgressivePictureIsMeasuredOnlyIfARefinementTiesIt(t *testing.T) {
	data, whole := sample("progressive"), codestream{}
	whole.feed(ended(data))
	spoiled := func(scan wholeScan) []byte {
		return formattest.Over(data, int(scan.start+scan.end)/2, []byte{0xff, byte(sof0)})
	}
	wantExtent(t, "a chroma scan", spoiled(whole.scans[2]))
	if length, ok := extent(ended(spoiled(whole.scans[len(whole.scans)-1]))); ok {
		t.Errorf("the last scan: an extent of %d", length)
	}
}

func TestCutOffPhotoDoesNotEndAtASiblingsEOI(t *testing.T) {
	data, sibling := sample("baseline"), encode(t, picture.Landscape(9, 640, 480), 90)
	for cut := 8192; cut < len(data); cut += 8192 {
		for name, rest := range map[string][]byte{
			"a whole sibling":       sibling,
			"a longer tail":         sibling[cut-4096:],
			"a shorter tail":        sibling[min(cut+12288, len(sibling)-200):],
			"noise and a tail":      slices.Concat(noise(16384), sibling[min(cut+16384, len(sibling)-200):]),
			"zeros and a lone EOI":  slices.Concat(make([]byte, len(data)-cut-2), []byte{0xff, byte(eoi)}),
			"erased flash for good": bytes.Repeat([]byte{0xff}, 1<<20),
		} {
			if length, ok := extent(ended(data[:cut], rest)); ok {
				t.Errorf("cut at %d, and then %s: an extent of %d", cut, name, length)
			}
		}
	}
}
