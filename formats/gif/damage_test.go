package gif

import (
	"bytes"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
	"sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
	"sherd/formats/internal/stepwise"
)

// afterGlobalTable is the first sector boundary that the samples' colour table does not reach.
const afterGlobalTable = 1024

func TestForeignSectorIsNoticed(t *testing.T) {
	const size = core.SectorSize
	others := samples.Of("gif", 2)
	for i, file := range files() {
		if file.Name == "animated" || file.Name == "extensions" {
			continue // a sector can lie wholly in bytes that nothing checks
		}
		data, other := file.Data, others[i].Data
		for at := afterGlobalTable; at+size < min(len(data), len(other)); at += size {
			damaged := map[string][]byte{"removed": slices.Concat(data[:at], data[at+size:])}
			random := seeded.Noise(uint64(at), size)
			foreign := map[string][]byte{"zeros": make([]byte, size), "noise": random, "another GIF": other[at:][:size]}
			for name, sector := range foreign {
				damaged[name+" inserted"] = slices.Concat(data[:at], sector, data[at:])
				damaged[name+" written over"] = slices.Concat(data[:at], sector, data[at+size:])
			}
			for name, data := range damaged {
				got := conformance.Validate(Format(), data)
				if formattest.Validated(got) || got.ValidatesTo < int64(at) || got.Confirmed > int64(at) {
					t.Errorf("%s, %s at %d: %+v", file.Name, name, at, got)
				}
			}
		}
	}
}

func TestNoiseInAnExtensionIsNoticed(t *testing.T) {
	data := sample("extensions")
	for at := afterGlobalTable; at < bytes.Index(data, []byte(control)); at += core.SectorSize {
		for sector := range slices.Chunk(seeded.Noise(uint64(at), 300*core.SectorSize), core.SectorSize) {
			if got := conformance.Validate(Format(), slices.Concat(data[:at], sector, data[at:])); formattest.Validated(got) {
				t.Fatalf("at %d: %+v", at, got)
			}
		}
	}
}

// joined is whole content that claims to have joins.
type joined struct {
	core.Content
	joins []int64
}

func (j joined) Joins() []int64 { return j.joins }

func TestUnconfirmedJoinCastsDoubt(t *testing.T) {
	still, extensions := sample("still"), sample("extensions")
	for name, test := range map[string]struct {
		data  []byte
		joins []int64
		doubt bool
	}{
		"in image data":                 {still, []int64{4096, 4608}, false},
		"in a table, then a frame":      {still, []int64{512}, false},
		"after the file":                {still, []int64{int64(len(still))}, false},
		"a run inside a table":          {still, []int64{100, 612}, true},
		"before the trailer":            {still, []int64{int64(len(still)) - 1}, true},
		"in a long comment":             {extensions, []int64{1024}, true},
		"in XMP":                        {extensions, []int64{2048}, true},
		"in a last comment":             {tiny(frame(4, 1, 6, 1, endCode), "\x21\xfe\x05hello\x00"), []int64{38}, true},
		"before another picture's body": {slices.Concat(still[:512], sample("87a")[512:]), []int64{512}, true},
	} {
		got := Format().NewValidator().Feed(contentOf(test.data, test.joins...))
		if got.Status != core.Complete || (got.Doubt != "") != test.doubt {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestCommentIsNotTiedToThePixelsAfterAJoin(t *testing.T) {
	const tableEnd, comment = headerSize + 3*maxColors, "\x21\xfe\x06Monday\x00"
	data := slices.Insert(slices.Clone(sample("still")), tableEnd, []byte(comment)...)
	join := int64(tableEnd + len(comment))
	got := Format().NewValidator().Feed(contentOf(data, join))
	if got.Doubt != stepwise.Untied(core.Verdict{Status: core.Complete}, join).Doubt || got.Confirmed != join {
		t.Errorf("got %+v", got)
	}
}

func TestTrueSectorRaisesTheScore(t *testing.T) {
	data := sample("still")
	content, validator, last := core.NewBlockvector(core.MemoryImage(data)), Format().NewValidator(), 0.0
	for at := int64(0); at < int64(len(data)); at += core.SectorSize {
		content.Append(core.Run{Offset: at, Length: core.SectorSize})
		score := validator.Feed(content).Score
		if score < last+16 {
			t.Errorf("the sector at %d scores %.1f bits", at, score-last)
		}
		last = score
	}
}

func TestDamagedFrameIsMeasured(t *testing.T) {
	const at = 20480
	still, animated := sample("still"), sample("animated")
	for _, other := range [][]byte{{^still[at]}, formattest.Noise(1, core.SectorSize), make([]byte, core.SectorSize)} {
		formattest.WantMeasured(t, Format(), formattest.Over(still, at, other), animated)
	}
	formattest.WantMeasured(t, Format(), formattest.Over(animated, 6144, []byte{^animated[6144]}), still)
}

func TestCutOffFileDoesNotEndAtASiblingsTrailer(t *testing.T) {
	data, sibling := sample("still"), samples.Of("gif", 2)[0].Data
	for cut := 8192; cut < min(len(data), len(sibling))-16384; cut += 4096 {
		for _, rest := range [][]byte{sibling, sibling[cut-4096:], sibling[cut+12288:]} {
			formattest.WantUnmeasured(t, Format(), slices.Concat(data[:cut], rest))
		}
	}
}

func FuzzExtent(f *testing.F) {
	f.Add(formattest.Over(sample("87a"), 2048, make([]byte, 512)))
	formattest.FuzzMeasure(f, Format())
}
