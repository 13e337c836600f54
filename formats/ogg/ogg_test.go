package ogg

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"testing"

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

func TestAChainThatMayGoOnIsDoubted(t *testing.T) {
	formattest.WantRefused(t, Format(), slices.Concat(lonePage(256), lonePage(256), sample(2, 0)), "further link")
}

func TestAChainCutInItsNextCapturePatternIsNotWhole(t *testing.T) {
	formattest.WantRefused(t, Format(), slices.Concat(lonePage(255), lonePage(255), []byte("Og"), make([]byte, 512)), "no page")
}

func TestALostPageIsNoticed(t *testing.T) {
	formattest.WantRefused(t, Format(), slices.Concat(slices.Delete(pagesOf(sample(1, 0)), 3, 4)...), "out of sequence")
}

func TestAStreamWithoutItsLastPageDoesNotRunIntoTheNextFile(t *testing.T) {
	unfinished := slices.Concat(pagesOf(sample(1, 0))[:4]...)
	formattest.WantRefused(t, Format(), slices.Concat(unfinished, sample(2, 0)), "before the others have ended")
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
