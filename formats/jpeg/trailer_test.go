package jpeg

import (
	"bytes"
	"slices"
	"testing"

	"sherd/core"
)

var withParts = []string{"mpo", "gain-map", "motion-photo", "micro-video", "minolta-preview"}

// primaryLength returns the offset after the first EOI of a sample that has no thumbnail.
func primaryLength(data []byte) int { return find(data, eoi) + 2 }

func TestStaleMetadataEndsAtEOI(t *testing.T) {
	for _, name := range withParts {
		data := sample(name)
		data = data[:primaryLength(data)]
		for _, next := range [][]byte{nil, make([]byte, 50000), noise(50000), sample("grey")} {
			wantWhole(t, validate(data, next), len(data), partMissing)
		}
	}
}

func TestUndeclaredPictureIsAnotherFile(t *testing.T) {
	data := sample("baseline")
	wantWhole(t, validate(data, sample("grey")), len(data), 0)
}

func TestSamsungPictureNeedsNoTrailer(t *testing.T) {
	data := sample("samsung-trailer")
	data = data[:primaryLength(data)]
	for _, next := range [][]byte{nil, make([]byte, 512), noise(512)} {
		wantWhole(t, validate(data, next), len(data), 0)
	}
}

func TestDamagedPartIsNoticed(t *testing.T) {
	for _, name := range slices.Concat(withParts, []string{"samsung-trailer"}) {
		data := sample(name)
		at := primaryLength(data) + 1024
		for hazard, got := range map[string]core.Verdict{
			"cut short":      validate(data[:at]),
			"zeros inserted": validate(data[:at], make([]byte, 4096), data[at:]),
			"a sector lost":  validate(data[:at], data[at+512:], noise(512)),
		} {
			if validated(got) {
				t.Errorf("%s, %s: %+v", name, hazard, got)
			}
		}
	}
}

func TestVideoThatEndsInMediaDataIsDoubted(t *testing.T) {
	data := sample("motion-photo")
	mdat, moov := bytes.Index(data, []byte("mdat"))-4, bytes.LastIndex(data, []byte("moov"))-4
	if got := validate(data[:mdat], data[moov:], data[mdat:moov]); got.Doubt != openEndedVideo.String() {
		t.Errorf("got %+v", got)
	}
}

func TestOverwrittenMetadataIsDoubted(t *testing.T) {
	exif := sample("exif-thumbnail")
	copy(exif[1024:], make([]byte, 512))
	xmp := sample("micro-video")
	copy(xmp[64:], make([]byte, 64))
	for want, data := range map[remarks][]byte{brokenThumbnail: exif, brokenXMP: xmp} {
		if got := validate(data); got.Doubt != want.String() {
			t.Errorf("got %+v\nwant %q", got, want)
		}
	}
}

func TestOverwrittenProfileTagIsDoubted(t *testing.T) {
	profile := make([]byte, 160)
	copy(profile[36:], "acsp")
	copy(profile[128:], "\x00\x00\x00\x01rTRC\x00\x00\x00\x90\x00\x00\x00\x10")
	data := sample("grey")
	for tagType, want := range map[string]remarks{"curv": 0, "\x00\x00\x00\x00": brokenProfile} {
		copy(profile[0x90:], tagType)
		got := validate(data[:2], []byte("\xff\xe2\x00\xb0ICC_PROFILE\x00\x01\x01"), profile, data[2:])
		if got.Status != core.Complete || got.Doubt != want.String() {
			t.Errorf("type %q: %+v", tagType, got)
		}
	}
}

func TestContainerItemsAsElements(t *testing.T) {
	got := containerItems(`Container:Directory>
		<Container:Item rdf:parseType='Resource'><Item:Mime>image/jpeg</Item:Mime><Item:Padding>24</Item:Padding></Container:Item>
		<Container:Item rdf:parseType='Resource'><Item:Length>900</Item:Length><Item:Mime>video/mp4</Item:Mime></Container:Item>`)
	if want := []part{{kind: videoPart, padding: 24, length: 900}}; !slices.Equal(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestPartIsFoundAfterAnEditorMovedIt(t *testing.T) {
	data := sample("minolta-preview")
	tables := find(data, dqt)
	edited := slices.Concat(data[:tables], []byte("\xff\xfe\x00\x07hello"), data[tables:])
	wantWhole(t, validate(edited, noise(5000)), len(edited), 0)
}

func TestPartThatCouldBeInAnotherFragmentIsDoubted(t *testing.T) {
	data := sample("motion-photo")
	end := primaryLength(data)
	comment := make([]byte, 4+(core.SectorSize-(end+4)%core.SectorSize)%core.SectorSize)
	copy(comment, []byte{0xff, 0xfe, byte((len(comment) - 2) >> 8), byte(len(comment) - 2)})
	if got := validate(data[:2], comment, data[2:end], noise(5000)); got.Doubt != partElsewhere.String() {
		t.Errorf("got %+v", got)
	}
}
