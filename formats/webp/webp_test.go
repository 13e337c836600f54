package webp

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"slices"
	"strings"
	"testing"

	"golang.org/x/image/webp"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/threshold"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("webp", 1)) }

func FuzzValidator(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("webp", 1)) }

func TestDamageIsNeverValidated(t *testing.T) {
	formattest.CheckCuts(t, Format(), samples.Of("webp", 1))
}

func TestStockDecoderReadsTheSample(t *testing.T) {
	if _, err := webp.Decode(bytes.NewReader(samples.Of("webp", 1)[0].Data)); err != nil {
		t.Error(err)
	}
}

func TestRealEncoder(t *testing.T) {
	const alpha = "( +clone -colorspace gray ) -compose CopyOpacity -composite "
	for _, arguments := range []string{
		"-quality 90 WEBP", "-define webp:partitions=2 -define webp:method=0 WEBP",
		alpha + "WEBP", alpha + "-define webp:alpha-compression=0 WEBP",
		"-define webp:lossless=true WEBP", "-colors 4 -define webp:lossless=true WEBP",
	} {
		t.Run(arguments, func(t *testing.T) { formattest.CheckEncoded(t, Format(), formattest.Convert(t, arguments)) })
	}
}

func TestLossyPictureRefusesEveryCut(t *testing.T) {
	formattest.CheckCuts(t, Format(), []samples.Sample{{Name: "lossy", Data: formattest.Convert(t, "-quality 95 WEBP")}})
}

func TestFrameMustFitItsCanvas(t *testing.T) {
	file := samples.Of("webp", 1)[2].Data
	file[bytes.LastIndex(file, []byte("ANMF"))+8] = 100
	formattest.WantRefused(t, Format(), file, "leaves the canvas")
}

func TestFrameMayNotTakeInTheChunksAfterIt(t *testing.T) {
	animation := samples.Of("webp", 1)[2].Data
	tagged := append(slices.Clone(animation), "XMP \x04\x00\x00\x00<a/>"...)
	binary.LittleEndian.PutUint32(tagged[4:], uint32(len(tagged)-8))
	id := []byte("ANMF")
	for at, file := range map[int][]byte{bytes.Index(animation, id): animation, bytes.LastIndex(tagged, id): tagged} {
		formattest.WantWhole(t, Format(), file, nil)
		binary.LittleEndian.PutUint32(file[at+4:], uint32(len(file)-at-8))
		formattest.WantRefused(t, Format(), file, "a frame takes in")
	}
}

func TestHugeLossyPictureEndsWithItsData(t *testing.T) {
	frame := slices.Concat([]byte("\x10\x08\x00\x9d\x01\x2a\xff\x3f\xff\x3f"), make([]byte, 100))
	if parseLossy(frame, image.Pt(16383, 16383)) {
		t.Error("a frame of 110 bytes passed for 268 megapixels")
	}
}

func TestHugeAlphaPlaneIsNotDecoded(t *testing.T) {
	file := "RIFF\x20\x00\x00\x00WEBPVP8X\x0a\x00\x00\x00\x10\x00\x00\x00\xff\xff\xff\xff\xff\xffALPH\x02\x00\x00\x00\x01\x00"
	formattest.WantRefused(t, Format(), []byte(file), "a picture is missing")
}

func withChunk(id, data string) []byte {
	header := binary.LittleEndian.AppendUint32([]byte(id), uint32(len(data)))
	file := slices.Concat(samples.Of("webp", 1)[0].Data, header, []byte(data))
	binary.LittleEndian.PutUint32(file[4:], uint32(len(file)-8))
	return file
}

func TestXMPChunkOfImageMagick(t *testing.T) {
	formattest.WantWhole(t, Format(), withChunk("XMP\x00", strings.Repeat("<a></a> ", 100)), nil)
}

func TestExifDataMustShowItsEnd(t *testing.T) {
	const header, entry = "II*\x00\x08\x00\x00\x00", "\x12\x01\x03\x00\x01\x00\x00\x00\x01\x00\x00\x00"
	opaque := header + "\x00\x00" + string(formattest.Noise(3, 1200))
	formattest.WantRefused(t, Format(), withChunk("EXIF", opaque), "the last chunk")
	entries := header + "\x64\x00" + strings.Repeat(entry, 100)
	for name, exif := range map[string]string{"thumbnail": opaque + "\xff\xd9", "entries": entries} {
		formattest.WantWhole(t, Format(), withChunk("EXIF", exif), nil)
		formattest.CheckCuts(t, Format(), []samples.Sample{{Name: name, Data: withChunk("EXIF", exif)}})
	}
}

func TestDamagedPictureIsMeasured(t *testing.T) {
	for i, file := range samples.Of("webp", 1) {
		t.Run(file.Name, func(t *testing.T) {
			formattest.CheckMeasures(t, Format(), file.Data, samples.Of("webp", 2)[i].Data, len(file.Data)/3)
		})
	}
}

func TestNoBlockOfALosslessPhotographCanBeReplaced(t *testing.T) {
	const block = threshold.WebPGrainBlock
	file, inStep := samples.Of("webp", 1)[0].Data, 0
	for seed := range 400 {
		at := block * (1 + seed%(len(file)/block-1))
		noise := formattest.Noise(byte(seed), 2*block)[seed>>8*block:][:block]
		got := conformance.Validate(Format(), formattest.Over(file, at, noise))
		if got.Status != core.Complete {
			continue
		}
		inStep++
		if !strings.Contains(got.Doubt, fmt.Sprintf("from byte %d on", at)) {
			t.Errorf("noise at byte %d: %+v", at, got)
		}
	}
	if inStep == 0 {
		t.Error("the decoder never fell back into step, so the grain was not put to the test")
	}
}
