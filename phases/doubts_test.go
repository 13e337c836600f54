package phases

import (
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats"
)

// slab is a file of a fixed length in which nothing is checked.
type slab struct{}

const slabSize = 64 * testBlock

func (slab) Feed(content core.Content) core.Verdict {
	if content.Len() < slabSize {
		return core.Verdict{Promising: true, ValidatesTo: content.Len()}
	}
	return core.Verdict{Status: core.Complete, Promising: true, ValidatesTo: slabSize, Confirmed: slabSize, Evidence: core.ByStructure}
}
func (s slab) Fork() core.Validator { return s }
func (slab) BlindSpots() []core.Run { return []core.Run{{Offset: 4, Length: slabSize - 4}} }

func slabFormat() core.Format {
	return core.Format{
		Name: "slab", Extensions: []string{"x"}, MaxSize: 1 << 20, Headers: []core.Signature{{Literal: "SLAB"}},
		NewValidator: func() core.Validator { return slab{} },
	}
}

func slabFile(seed uint64) []byte { return slices.Concat([]byte("SLAB"), noise(seed, slabSize-4)) }

func TestAFileThatStartsInABlindSpotCastsDoubt(t *testing.T) {
	for _, contiguousOnly := range []bool{true, false} {
		format := slabFormat()
		format.ContiguousOnly = contiguousOnly
		intact, overwritten := slabFile(1), slabFile(2)
		intruder := sample("png", 1)
		copy(overwritten[3*testBlock:], intruder)
		got := carve(t, slices.Concat(intact, overwritten, noise(3, slabSize)), Options{Formats: append(formats.All(), format)})
		got.wantValidated(intact, intruder)
		if doubted := got.graded(core.Promising); len(doubted) != 1 || !strings.Contains(strings.Join(doubted[0].Doubts, ""), "type png starts at byte 12288") {
			t.Errorf("PROMISING: %+v", doubted)
		}
	}
}

func TestAWholeFileIsNotGivenUpForALaterSearchsPrefix(t *testing.T) {
	e := newEngine(t, noise(1, 8*testBlock), Options{})
	must(t, e.Run(t.Context()))
	c := e.newCandidate(mark{&e.options.Formats[0], 0})
	whole := attempt{Runs: []core.Run{{Length: 9000}}, Verdict: core.Verdict{Status: core.Complete}, Phase: core.PhaseF1, Doubts: []string{"weak"}}
	prefix := attempt{Runs: []core.Run{{Length: testBlock}}, Verdict: core.Verdict{Status: core.Broken}, Phase: core.PhaseF1}
	c.Best = whole
	e.adopt(c, prefix)
	if c.Best.Verdict.Status != core.Complete {
		t.Error("the prefix replaced a whole file whose blocks are free")
	}
	e.recovered.files = [][]core.Run{{{Offset: 2 * testBlock, Length: 100}}}
	e.adopt(c, prefix)
	if c.Best.Verdict.Status == core.Complete {
		t.Error("a whole file is kept although another has taken its blocks")
	}
}
