package png

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"sherd/fixtures/samples"
	"sherd/formats/internal/formattest"
)

func TestDamagedFileIsMeasured(t *testing.T) {
	regular, single, ancillary := named("truecolour").Data, named("one-idat").Data, named("ancillary").Data
	const eighthHeader = len(signature) + 25 + 7*(8192+12)
	for name, data := range map[string][]byte{
		"a flipped byte":         formattest.Over(regular, 50000, []byte{^regular[50000]}),
		"a flipped length":       formattest.Over(regular, eighthHeader+2, []byte{0x21}),
		"an overwritten header":  formattest.Over(regular, eighthHeader&^511, make([]byte, 512)),
		"noise in its only IDAT": formattest.Over(single, 4096, formattest.Noise(1, 4096)),
		"noise in a comment":     formattest.Over(ancillary, 512, formattest.Noise(1, 512)),
	} {
		t.Run(name, func(t *testing.T) { formattest.WantMeasured(t, Format(), data, regular) })
	}
}

func TestCutOffFileDoesNotEndAtASiblingsIEND(t *testing.T) {
	// The other picture has its chunks at the same offsets.
	data, sibling, other := named("truecolour").Data, samples.Of("png", 2)[0].Data, named("interlaced").Data
	for cut := 4096; cut < len(other)-8192; cut += 4096 {
		for _, rest := range [][]byte{sibling, sibling[cut+4096:], other[cut:]} {
			formattest.WantUnmeasured(t, Format(), slices.Concat(data[:cut], rest))
		}
	}
}

func TestManyLostHeadersTakeLittleMemory(t *testing.T) {
	const pairs, emptyIDAT = 5000, "\x00\x00\x00\x00IDAT\x35\xaf\x06\x1e"
	lostAndSound := strings.Repeat("\x00", len(emptyIDAT)) + emptyIDAT
	data := []byte(signature + emptyIDAT + strings.Repeat(lostAndSound, pairs))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	formattest.WantUnmeasured(t, Format(), data)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 100*uint64(len(data)) {
		t.Errorf("%d bytes took %d to measure", len(data), used)
	}
}

func FuzzExtent(f *testing.F) {
	data := named("empty-idats").Data
	f.Add(formattest.Over(data, 1024, make([]byte, 512)))
	formattest.FuzzMeasure(f, Format())
}
