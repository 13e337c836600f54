package jpeg

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/threshold"
)

var withParts = []string{"mpo", "gain-map", "motion-photo", "micro-video", "minolta-preview"}

// primaryLength returns the offset after the first EOI of a sample that has no thumbnail.
func primaryLength(data []byte) int { return find(data, eoi) + 2 }

func TestStaleMetadataEndsAtEOI(t *testing.T) {
	for _, name := range withParts {
		data := sample(name)
		data = data[:primaryLength(data)]
		for _, next := range [][]byte{nil, make([]byte, 50000), sample("grey")} {
			wantWhole(t, validate(formattest.Padded(data, core.SectorSize), next), len(data), partMissing)
		}
		wantWhole(t, validate(data, noise(50000)), len(data), partMissing|bytesLeftOut)
	}
}

// undeclaredParts returns one part of each kind that shows by itself what it is.
func undeclaredParts() map[string][]byte {
	motion := sample("motion-photo")
	return map[string][]byte{"JPEG": sample("grey"), "PNG": samples.Of("png", 1)[0].Data, "MP4": motion[primaryLength(motion):]}
}

// endingAt returns a picture whose length leaves a given rest in its last sector.
func endingAt(rest int) []byte { return leaving(sample("baseline"), rest, core.SectorSize) }

func TestPartThatStartsInTheLastSectorIsKept(t *testing.T) {
	for name, part := range undeclaredParts() {
		for _, padding := range []string{"", "\x00\x00\x00", strings.Repeat("\xff", 40)} {
			file, note := slices.Concat(endingAt(100), []byte(padding), part), undeclaredPart
			if name == "MP4" {
				note |= videoKept
			}
			wantWhole(t, validate(file, make([]byte, 600)), len(file), note)
			wantWhole(t, validate(file, noise(600)), len(file), note|bytesLeftOut)
			if got := validate(file[:len(file)-1024], noise(5000)); guest.Sound(got) {
				t.Errorf("%s that is cut off: %+v", name, got)
			}
		}
		conformance.Check(t, Format(), []samples.Sample{{Name: name, Extension: "jpg", Data: slices.Concat(endingAt(507), part)}})
	}
}

func TestPartOnASectorBoundaryIsAnotherFile(t *testing.T) {
	for _, part := range undeclaredParts() {
		for _, data := range [][]byte{endingAt(0), endingAt(100)} {
			wantWhole(t, validate(formattest.Padded(data, core.SectorSize), part), len(data), 0)
		}
	}
}

func TestOtherBytesAfterEOIAreNoted(t *testing.T) {
	data := endingAt(100)
	wantWhole(t, validate(data, []byte("depth data")), len(data), bytesLeftOut)
	wantWhole(t, validate(data, []byte("old"), sample("grey")), len(data), bytesLeftOut)
	wantWhole(t, validate(data, sample("baseline")), len(data), bytesLeftOut) // the next frame of a film
	wantWhole(t, validate(data, bytes.Repeat([]byte{0xff}, 1000)), len(data), 0)
}

func TestDeclaredPartOfAnotherTypeIsKept(t *testing.T) {
	declaring := func(part []byte) []byte {
		return withSegment(sample("grey"), app1, fmt.Appendf(nil, "http://ns.adobe.com/xap/1.0/\x00<Container:Directory>"+
			`<Container:Item Item:Mime="image/jpeg"/><Container:Item Item:Mime="image/x" Item:Length="%d"/>`, len(part)))
	}
	depth, raw := undeclaredParts()["PNG"], noise(3000)
	wantWhole(t, validate(declaring(depth), depth), len(declaring(depth))+len(depth), 0)
	wantDoubted(t, validate(declaring(raw), raw, raw), len(declaring(raw))+len(raw), uncheckedPart)
	wantWhole(t, validate(declaring(raw), make([]byte, 5000)), len(declaring(raw)), partMissing)
}

func TestLargeUncheckedPartIsDoubted(t *testing.T) {
	data, le := sample("baseline"), binary.LittleEndian
	video := slices.Concat([]byte("\x00\x00\x00\x08ftyp\x00\x00\x20\x08mdat"), noise(0x2000), []byte("\x00\x00\x00\x08moov"))
	asGuest := guest.Of(Format())
	got := asGuest.Check(guest.Bytes(slices.Concat(data, video)))
	wantDoubted(t, got, len(data)+len(video), uncheckedVideo)
	if got.Confirmed != int64(len(data)) {
		t.Errorf("%d bytes are confirmed", got.Confirmed)
	}

	data = sample("samsung-trailer")
	directory := bytes.LastIndex(data, []byte("SEFH"))
	for _, field := range [][]byte{data[directory+16:], data[directory+20:]} {
		le.PutUint32(field, le.Uint32(field)+threshold.JPEGUncheckedBytes)
	}
	data = slices.Insert(data, directory, noise(threshold.JPEGUncheckedBytes)...)
	wantDoubted(t, asGuest.Check(guest.Bytes(data)), len(data), uncheckedSamsungTrailer)
}

func TestSamsungPictureNeedsNoTrailer(t *testing.T) {
	data := sample("samsung-trailer")
	data = data[:primaryLength(data)]
	for _, next := range [][]byte{nil, make([]byte, 512)} {
		wantWhole(t, validate(data, next), len(data), 0)
	}
	wantWhole(t, validate(data, noise(512)), len(data), bytesLeftOut)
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
			if guest.Sound(got) {
				t.Errorf("%s, %s: %+v", name, hazard, got)
			}
		}
	}
}

func TestPartWithAnotherPicturesEndDoesNotEndTheFileEarly(t *testing.T) {
	for _, name := range []string{"mpo", "minolta-preview"} {
		data := sample(name)
		header := primaryLength(data) + 2
		longer := slices.Concat(data[:header], withComment(data[:2], 600)[2:], data[header:])
		formattest.WantRefused(t, Format(), longer, "does not have its declared length")
	}
}

func TestVideoThatEndsInMediaDataIsDoubted(t *testing.T) {
	data := sample("motion-photo")
	mdat, moov := bytes.Index(data, []byte("mdat"))-4, bytes.LastIndex(data, []byte("moov"))-4
	wantDoubted(t, validate(data[:mdat], data[moov:], data[mdat:moov]), len(data), openEndedVideo)
}

func TestOverwrittenMetadataIsDoubted(t *testing.T) {
	exif, xmp := sample("exif-thumbnail"), sample("micro-video")
	wantDoubted(t, validate(formattest.Over(exif, 1024, make([]byte, 512))), len(exif), brokenThumbnail)
	wantDoubted(t, validate(formattest.Over(xmp, 64, make([]byte, 64))), len(xmp), brokenXMP)
}

// Offset 42 is what the magic number of a little-endian header gives, if it is read as a link.
func TestExifWithoutDirectoriesHasNoThumbnail(t *testing.T) {
	const start, length = "\x01\x02\x04\x00\x01\x00\x00\x00\x48\x00\x00\x00", "\x02\x02\x04\x00\x01\x00\x00\x00\x04\x00\x00\x00"
	stale := "\x02\x00" + start + length + "\x00\x00\x00\x00" + signature + "\x00"
	data := withSegment(sample("grey"), app1, slices.Concat([]byte("Exif\x00\x00II*\x00"), make([]byte, 38), []byte(stale)))
	wantWhole(t, validate(data), len(data), 0)
}

func TestOverwrittenProfileTagIsDoubted(t *testing.T) {
	profile := make([]byte, 160)
	copy(profile[36:], "acsp")
	copy(profile[128:], "\x00\x00\x00\x01rTRC\x00\x00\x00\x90\x00\x00\x00\x10")
	for tagType, want := range map[string]remarks{"curv": 0, "\x00\x00\x00\x00": brokenProfile} {
		copy(profile[0x90:], tagType)
		data := withSegment(sample("grey"), app2, slices.Concat([]byte("ICC_PROFILE\x00\x01\x01"), profile))
		wantDoubted(t, validate(data), len(data), want)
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
	wantWhole(t, validate(edited, noise(5000)), len(edited), bytesLeftOut)
}

func TestPartThatCouldBeInAnotherFragmentIsDoubted(t *testing.T) {
	data := sample("motion-photo")
	data = leaving(data[:primaryLength(data)], 0, core.SectorSize)
	wantDoubted(t, validate(data, noise(5000)), len(data), partElsewhere)
}
