package cr3

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	_ "sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
)

func TestWipedSectorsShow(t *testing.T) {
	files := samples.Of("cr3", 1)
	rapid.Check(t, func(t *rapid.T) {
		file := slices.Clone(files[rapid.IntRange(0, len(files)-1).Draw(t, "file")].Data)
		from := core.SectorSize * rapid.IntRange(1, len(file)/core.SectorSize-2).Draw(t, "sector")
		clear(file[from:][:2*core.SectorSize])
		if got := conformance.Validate(Format(), file); got.Status == core.Complete && got.Doubt == "" {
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
