package bmp

import (
	"encoding/binary"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("bmp", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("bmp", 1)) }

// Another picture can pass the statistics. Where its header shows, the engine finds it in the blind spot.
func TestDamageIsNeverValidated(t *testing.T) {
	formattest.CheckCuts(t, Format(), samples.Of("bmp", 1), "another file")
}

func TestRealEncoder(t *testing.T) {
	for _, arguments := range []string{
		"BMP2", "BMP3", "-alpha on BMP", "-define bmp:subtype=RGB565 BMP", "-colors 200 -compress RLE BMP3", "-colors 12 BMP3",
	} {
		t.Run(arguments, func(t *testing.T) { formattest.CheckEncoded(t, Format(), formattest.Convert(t, arguments)) })
	}
}

func TestAnotherPictureOfTheSameSizeIsNoContinuation(t *testing.T) {
	spliced := slices.Concat(samples.Of("bmp", 1)[0].Data[:20480], samples.Of("bmp", 2)[0].Data[20480:])
	formattest.WantRefused(t, Format(), spliced, "the picture breaks at byte 20480")
}

func TestLostSectorInAPlainPictureShowsInThePadding(t *testing.T) {
	const start, width, stride = 54, 161, 484
	file := samples.Of("bmp", 1)[0].Data
	for row := range slices.Chunk(file[start:], stride) {
		copy(row, slices.Repeat([]byte{0xc0}, 3*width))
	}
	formattest.WantWhole(t, Format(), file, make([]byte, 512))
	formattest.WantRefused(t, Format(), slices.Concat(file[:4096], file[4608:], file[4096:4608]), "padding")
}

func TestDeclaredSize(t *testing.T) {
	resized := func(extra int) []byte {
		file := slices.Concat(samples.Of("bmp", 1)[0].Data, make([]byte, extra))
		binary.LittleEndian.PutUint32(file[2:], uint32(len(file)))
		return file
	}
	formattest.WantWhole(t, Format(), resized(2), make([]byte, 512))
	formattest.WantRefused(t, Format(), resized(1000), "declared size")
}

func TestImpossibleSizesAreRefused(t *testing.T) {
	plain, runs := samples.Of("bmp", 1)[0].Data, samples.Of("bmp", 1)[3].Data
	formattest.WantRefused(t, Format(), formattest.Over(plain, 18, []byte("\xff\xff\xff\x7f\x00\x00\x00\x80")), "malformed")
	formattest.WantRefused(t, Format(), formattest.Over(runs, int(long(runs[10:]))+8, []byte{255}), "leaves the picture")
}

func TestAProfileThatNothingChecksIsAnOpenEnd(t *testing.T) {
	profile := formattest.Over(formattest.Noise(1, 2000), 36, []byte("acsp"))
	binary.BigEndian.PutUint32(profile, uint32(len(profile)))
	file := slices.Concat(samples.Of("bmp", 1)[0].Data, profile)
	binary.LittleEndian.PutUint32(file[2:], uint32(len(file)))
	formattest.WantRefused(t, Format(), file, "what follows the pixels")
}

func TestDamagedPictureIsMeasured(t *testing.T) {
	runs := func(colours string) []byte { return formattest.Convert(t, "-colors "+colours+" -compress RLE BMP3") }
	formattest.CheckMeasures(t, Format(), runs("200"), runs("100"), 4000)
}

func TestALiteralThatLeavesThePictureFailsAtItsCode(t *testing.T) {
	file := samples.Of("bmp", 1)[3].Data
	at := int(binary.LittleEndian.Uint32(file[10:]))
	copy(file[at:], "\x00\xff")
	for _, size := range []int{at + longestCode, len(file)} {
		got := conformance.Validate(Format(), file[:size])
		if got.Status != core.Broken || got.ValidatesTo != int64(at+longestCode) {
			t.Errorf("the first %d bytes got %+v", size, got)
		}
	}
}
