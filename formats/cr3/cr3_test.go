package cr3

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	_ "sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("cr3", 1)) }

func FuzzCR3(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("cr3", 1)) }

func TestWipedSectorsShow(t *testing.T) {
	files := samples.Of("cr3", 1)
	rapid.Check(t, func(t *rapid.T) {
		file := slices.Clone(files[rapid.IntRange(0, len(files)-1).Draw(t, "file")].Data)
		from := core.SectorSize * rapid.IntRange(1, len(file)/core.SectorSize-2).Draw(t, "sector")
		clear(file[from:][:2*core.SectorSize])
		if got := conformance.Validate(Format(), file); formattest.Validated(got) {
			t.Fatalf("zeros at byte %d of %d: %+v", from, len(file), got)
		}
	})
}

func TestTileLargerThanItsSample(t *testing.T) {
	file := samples.Of("cr3", 1)[0].Data
	file[bytes.Index(file, []byte("\xff\x01\x00\x08"))+5]++
	if got := conformance.Validate(Format(), file); got.Status != core.Broken {
		t.Errorf("%+v", got)
	}
}

func TestForeignDataFromAnySectorOnIsNotValidated(t *testing.T) { formattest.CheckDamage(t, Format()) }

func TestDamagedPictureIsMeasured(t *testing.T) {
	for i, file := range samples.Of("cr3", 1) {
		t.Run(file.Name, func(t *testing.T) {
			formattest.CheckMeasures(t, Format(), file.Data, samples.Of("cr3", 2)[i].Data, len(file.Data)/3)
		})
	}
}

func TestRawDataThatCouldHideABlockIsDoubted(t *testing.T) {
	file := samples.Of("cr3", 1)[1].Data
	file = file[:bytes.LastIndex(file, []byte("free"))-4]
	// The raw data grows at its end, which moves the metadata that follows it.
	const more = 4096
	grow := func(field []byte) { binary.BigEndian.PutUint32(field, binary.BigEndian.Uint32(field)+more) }
	metadata := file[bytes.LastIndex(file, []byte("co64"))+16:]
	end := binary.BigEndian.Uint32(metadata)
	grow(metadata)
	grow(file[bytes.Index(file, []byte("stsz"))+16:])
	grow(file[bytes.LastIndex(file, []byte("mdat"))+8:])
	file = slices.Concat(file[:end], formattest.Noise(1, more), file[end:])
	formattest.WantRefused(t, Format(), file, "were not decoded")
}
