package jpeg

import (
	"bytes"
	"fmt"
	"image"
	"image/draw"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/carvetest"
	"sherd/fixtures/picture"
	"sherd/formats/internal/formattest"
)

// joined returns data as content with joins at the given offsets.
func joined(data []byte, joins ...int) *core.Blockvector {
	var disk []byte
	var runs []core.Run
	start := 0
	for _, end := range append(joins, len(data)) {
		runs = append(runs, core.Run{Offset: int64(len(disk)), Length: int64(end - start)})
		disk, start = append(append(disk, data[start:end]...), 0), end
	}
	content := core.NewBlockvector(core.MemoryImage(disk), runs...)
	content.End()
	return content
}

// wantUntied holds that a whole file is doubted for the given join and confirmed up to it, or for 0 that it is not doubted.
func wantUntied(t *testing.T, name string, content core.Content, join int) {
	t.Helper()
	doubt, confirmed := fmt.Sprintf(untiedDoubt, join), int64(join)
	if join == 0 {
		doubt, confirmed = "", content.Len()
	}
	if got := Format().NewGuide().Feed(content); got.Status != core.Complete || got.Doubt != doubt {
		t.Errorf("%s: the guide says %+v", name, got)
	}
	if got := Format().NewValidator().Feed(content); got.Confirmed != confirmed {
		t.Errorf("%s: the validator says %+v", name, got)
	}
}

// exifSize is that of the Exif segment of shot, which like a camera's is the same for every photo.
const exifSize = 16000

// shot returns a photo of a landscape, panned by some pixels. Its Exif holds a date, a thumbnail and settings.
func shot(t *testing.T, seed uint64, pan, bars int) []byte {
	scene := image.NewRGBA(image.Rect(0, 0, 640, 480-8*bars))
	draw.Draw(scene, scene.Rect, picture.Landscape(seed, 700, 480), image.Pt(pan, 0), draw.Src)
	small := image.NewGray(image.Rect(0, 0, 160, 120))
	for i := range len(scene.Pix) / 4 {
		pixel := scene.Pix[4*i:]
		small.Pix[(i/640/4+bars)*160+i%640/4] += uint8((3*int(pixel[0]) + 6*int(pixel[1]) + int(pixel[2]) + 80) / 170)
	}
	exif := bytes.Repeat([]byte("\x00\x01\x00\x40"), exifSize/4)
	copy(exif, fmt.Sprintf("Exif\x00\x00day %d at %d", seed, pan))
	copy(exif[1500:], encode(t, small, 85))
	return withSegment(encode(t, scene, 85), app1, exif)
}

func TestJoinInTheHeaderNeedsAThumbnailThatShowsThePicture(t *testing.T) {
	const beforeThumbnail, inThumbnail, inSettings = 1024, 2560, 12288
	data := shot(t, 1, 0, 0)
	scan := exifSize + find(data[exifSize:], sos)
	for _, join := range []int{inSettings, exifSize + 6, scan, scan + 14} {
		wantUntied(t, "its own picture", joined(data, join), 0)
		wantUntied(t, "another scene", joined(slices.Concat(data[:join], shot(t, 2, 0, 0)[join:]), join), join)
		wantUntied(t, "the next shot", joined(slices.Concat(data[:join], shot(t, 1, 10, 0)[join:]), join), join)
	}
	wantUntied(t, "a thumbnail with bars", joined(shot(t, 1, 0, 7), inSettings), 0)
	wantUntied(t, "in the thumbnail", joined(data, inThumbnail), 0)
	wantUntied(t, "before the thumbnail", joined(data, beforeThumbnail), beforeThumbnail)
	wantUntied(t, "a run of settings alone", joined(data, inSettings, inSettings+1024), inSettings)
	wantUntied(t, "no thumbnail", joined(sample("baseline"), 512), 512)
}

// Two scanned pages, or two photos under a white sky, start their scans with the same bytes.
func TestJoinInAFlatStartIsNotTied(t *testing.T) {
	page := func(seed uint64) []byte {
		scene := picture.Landscape(seed, 640, 480)
		draw.Draw(scene, image.Rect(0, 0, 640, 240), image.White, image.Point{}, draw.Src)
		return withSegment(encode(t, scene, 85), com, fmt.Appendf(nil, "day %d", seed))
	}
	const inFlat, inDetail = 2048, 8192
	wantUntied(t, "another page", joined(slices.Concat(page(1)[:inFlat], page(2)[inFlat:]), inFlat), inFlat)
	wantUntied(t, "after the flat start", joined(page(1), inDetail), 0)

	data, other := shot(t, 1, 0, 40), shot(t, 2, 0, 40)
	inBar := find(data, sos) + 64
	wantUntied(t, "in the black bar of a thumbnail", joined(slices.Concat(data[:inBar], other[inBar:]), inBar), inBar)
}

func TestUnfinishedPhotoIsNotConfirmedPastAJoinInItsHeader(t *testing.T) {
	if got := Format().NewValidator().Feed(joined(sample("progressive")[:9000], 100)); got.Confirmed != 100 {
		t.Errorf("got %+v", got)
	}
}

func TestJoinBetweenScansNeedsARefinement(t *testing.T) {
	for name, tied := range map[string][]bool{"several-scans": {false, false}, "progressive": {false, true, true, true}} {
		data := sample(name)
		for i, tied := range tied {
			join, untied := int(scansOf(data)[i].end), 0
			if !tied {
				untied = join
			}
			wantUntied(t, fmt.Sprint(name, " after scan ", i), joined(data, join), untied)
		}
	}
}

func TestJoinBeforeATrailingPartNeedsItsExactLength(t *testing.T) {
	for _, name := range []string{"mpo", "gain-map", "minolta-preview"} {
		data := sample(name)
		join := primaryLength(data)
		wantUntied(t, name, joined(data, join), 0)
		wantUntied(t, name+" with a run in its header", joined(data, join, join+100), join)
	}
	undeclared := slices.Concat(sample("exif-thumbnail"), sample("grey"))
	for name, data := range map[string][]byte{"video": sample("motion-photo"), "Samsung": sample("samsung-trailer")} {
		wantUntied(t, name, joined(data, len(data)-1000), len(data)-1000)
	}
	join := len(sample("exif-thumbnail")) + 100
	wantUntied(t, "undeclared", joined(undeclared, join), join)
}

func TestOnePhotosDateIsNotValidatedOnAnothersPixels(t *testing.T) {
	const block, cut = 4096, 3 * 4096
	first, second := shot(t, 1, 0, 0), shot(t, 2, 0, 0)
	chimera := func(file []byte) bool { return len(file) == len(second) }
	gaps := map[string][]byte{"noise": noise(2 * block), "a recovered file": formattest.Padded(sample("grey"), block)}
	for name, between := range gaps {
		got := carvetest.Carve(t, slices.Concat(first[:cut], between, formattest.Padded(second[cut:], block)), Format(), block)
		if len(got[core.Promising]) != 1 || slices.ContainsFunc(got[core.Validated], chimera) {
			t.Errorf("with %s between, the photo is not PROMISING", name)
		}
	}
	own := slices.Concat(first[:cut], noise(2*block), formattest.Padded(first[cut:], block))
	formattest.WantCarved(t, Format(), own, block, first)
}
