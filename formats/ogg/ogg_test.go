package ogg

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("ogg", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("ogg", 1)) }

func TestSplicesAreNeverValidated(t *testing.T) { formattest.CheckSplices(t, Format()) }

func TestDamageIsNeverValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

func sample(seed uint64, variant int) []byte { return samples.Of("ogg", seed)[variant].Data }

// pagesOf returns the pages of a file, which share its bytes.
func pagesOf(file []byte) (pages [][]byte) {
	for len(file) > 0 {
		size := header(file).pageSize()
		pages, file = append(pages, file[:size]), file[size:]
	}
	return pages
}

func reseal(page []byte) {
	binary.LittleEndian.PutUint32(page[checksumAt:], bits.Reverse32(uint32(sumOfPage(page))))
}

func withSerial(file []byte, serial uint32) []byte {
	file = slices.Clone(file)
	for _, page := range pagesOf(file) {
		binary.LittleEndian.PutUint32(page[14:], serial)
		reseal(page)
	}
	return file
}

// lonePage returns a whole stream of 29 to 282 bytes.
func lonePage(size int) []byte {
	packet := formattest.Noise(1, size-28)
	page := slices.Concat([]byte(capturePattern+"\x00\x06"), make([]byte, 20), []byte{1, byte(size - 28)}, packet)
	reseal(page)
	return page
}

func TestAdjacentFilesAreNotMerged(t *testing.T) {
	first, last := lonePage(256), lonePage(256)
	first[5], last[5], last[18] = firstPage, lastPage, 1
	formattest.WantWhole(t, Format(), withSerial(slices.Concat(first, last), 7), sample(2, 0))
}

func TestAnUnsureEndOrALostPageIsRefused(t *testing.T) {
	pages, other := pagesOf(sample(1, 0)), sample(2, 0)
	for words, parts := range map[string][][]byte{
		"further link":                 {lonePage(256), lonePage(256), other},
		"no page":                      {lonePage(255), lonePage(255), []byte("Og"), make([]byte, 512)}, // a link is cut off
		"out of sequence":              slices.Concat(pages[:3], pages[4:]),
		"before the others have ended": {slices.Concat(pages[:4]...), other},
	} {
		formattest.WantRefused(t, Format(), slices.Concat(parts...), words)
	}
}

func TestPagesAfterAnEarlyEndMarkAreKept(t *testing.T) {
	file := sample(1, 0)
	page := pagesOf(file)[4]
	page[5] |= lastPage
	reseal(page)
	formattest.WantWhole(t, Format(), file, make([]byte, 512))
}

func TestEncoders(t *testing.T) {
	for extension, arguments := range map[string]string{
		"ogg":  formattest.Sound + "-c:a libvorbis",
		"opus": formattest.Sound + "-c:a libopus",
		"oga":  formattest.Sound + "-c:a flac",
		"spx":  formattest.Sound + "-c:a libspeex -ar 16000",
		"ogv":  formattest.Sound + formattest.Film + "-c:a libvorbis -c:v libtheora",
	} {
		file := formattest.FFmpeg(t, arguments+" -fflags +bitexact -f ogg")
		if got := formattest.WantWhole(t, Format(), file, formattest.Noise(1, 600)); got.Extension != extension {
			t.Errorf("extension %q, want %q", got.Extension, extension)
		}
	}
}

func TestExtent(t *testing.T) {
	file, sibling := sample(1, 0), sample(2, 0)
	fourth := len(slices.Concat(pagesOf(file)[:4]...))
	for _, at := range []int{fourth + 1, fourth + 14, fourth + 18, fourth + 700} {
		formattest.CheckMeasures(t, Format(), file, sibling, at)
	}
	formattest.WantUnmeasured(t, Format(), slices.Concat(file[:fourth+100], formattest.Noise(1, 4096), file[fourth+100:]))

	file, sibling = withSerial(file, 0), withSerial(sibling, 0)
	formattest.WantMeasured(t, Format(), formattest.Over(file, fourth+700, []byte("damage")), sibling)
	formattest.WantUnmeasured(t, Format(), slices.Concat(file[:fourth+100], sibling[fourth+1000:]))
}

func TestNothingIsConfirmedPastAnUntiedJoin(t *testing.T) {
	one, other := pagesOf(withSerial(sample(1, 0), 0)), pagesOf(withSerial(sample(2, 0), 0))
	start, rest := slices.Concat(one[:2]...), slices.Concat(other[2:]...)
	join := len(start)
	got := formattest.InPieces(Format(), slices.Concat(start, rest), join)
	if got.Status != core.Complete || got.Confirmed != int64(join) || !strings.Contains(got.Doubt, "a join at byte") {
		t.Errorf("got %+v", got)
	}
}
