package gif

import (
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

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
