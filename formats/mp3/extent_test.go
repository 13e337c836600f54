package mp3

import (
	"slices"
	"testing"

	"sherd/fixtures/samples"
	"sherd/fixtures/seeded"
	"sherd/formats/internal/formattest"
)

func TestDamagedStreamIsMeasured(t *testing.T) {
	for _, name := range []string{"tagged", "vbr", "xing", "vbri", "ape"} {
		data := sample(name)
		for _, other := range [][]byte{seeded.Noise(1, 2*sector), make([]byte, 2*sector)} {
			formattest.WantMeasured(t, Format(), formattest.Over(data, 4*sector, other), data)
		}
	}
}

func TestStreamWithoutTotalsIsMeasuredOnlyIfNoHeaderIsLost(t *testing.T) {
	data := sample("bare-vbr")
	second := headerAt(data, 0).frameSize()
	flipped := formattest.Over(data, second+headerSize, []byte{^data[second+headerSize]})
	formattest.WantRefused(t, Format(), flipped, "reservoir")
	formattest.WantMeasured(t, Format(), flipped, data)
	formattest.WantUnmeasured(t, Format(), formattest.Over(flipped, 12*sector, seeded.Noise(1, 2*sector)))
}

func TestCutOffStreamDoesNotEndWithASibling(t *testing.T) {
	data, sibling := sample("tagged"), samples.Of("mp3", 9)[0].Data
	for cut := 4096; cut < min(len(data), len(sibling)); cut += 4096 {
		for _, rest := range [][]byte{sibling, sibling[cut:]} {
			formattest.WantUnmeasured(t, Format(), slices.Concat(data[:cut], rest))
		}
	}
}

func FuzzExtent(f *testing.F) {
	f.Add(formattest.Over(sample("ape"), 2048, make([]byte, 1024)))
	formattest.FuzzMeasure(f, Format())
}
