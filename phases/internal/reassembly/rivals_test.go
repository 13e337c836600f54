package reassembly_test

import (
	"bytes"
	"slices"
	"testing"

	"sherd/core"
	"sherd/fixtures/seeded"
	"sherd/phases/internal/support/rig"
)

// A striped file is "STRP" and so many blocks that each start with their number. Nothing else in it is checked.
const (
	stripes     = 6
	stripedSize = stripes*rig.Block - 1000
)

// striped is a validator that looks past the file's end before it calls it whole, and doubts it with a given reason.
type striped struct {
	lookahead int64
	doubt     string
}

func (s striped) Fork() core.Validator { return s }

func (s striped) Feed(content core.Content) core.Verdict {
	const bitsPerStripe = 40
	verdict := core.Verdict{Promising: true, ValidatesTo: content.Len()}
	for at := int64(rig.Block); at < min(content.Len(), stripedSize); at += rig.Block {
		if int64(content.Span(at)[0]) != at/rig.Block {
			verdict.Status, verdict.ValidatesTo, verdict.Reason = core.Broken, at, "a stripe is out of place"
			return verdict
		}
		verdict.Score += bitsPerStripe
	}
	if content.Len() >= stripedSize+s.lookahead || content.Len() >= stripedSize && content.Ended() {
		verdict.Status, verdict.ValidatesTo, verdict.Evidence = core.Complete, stripedSize, core.ByStructure
		verdict.Doubt = s.doubt
	}
	return verdict
}

func stripedFile(seed uint64) []byte {
	file := seeded.Noise(seed, stripedSize)
	for i := range stripes {
		file[i*rig.Block] = byte(i)
	}
	copy(file, "STRP")
	return file
}

func stripedFormat(validator striped) core.Format {
	return rig.Toy("striped", "STRP", func() core.Validator { return validator })
}

func TestAJoinThatCanSlideIsDoubtedHoweverFarTheFormatLooks(t *testing.T) {
	file, sibling := stripedFile(1), stripedFile(2)
	for _, lookahead := range []int64{0, 100, 2 * rig.Block, 99 * rig.Block} {
		for _, slides := range []bool{false, true} {
			before := rig.Filler(1, 1)
			if slides { // either this block or the file's own can be the third
				before = rig.Blocks(sibling, 2, 3)
			}
			image := rig.Disk(rig.Head(file, 3), rig.Filler(2, 2), before, rig.Tail(file, 3), rig.Filler(3, 3))
			format := stripedFormat(striped{lookahead: lookahead})
			formats := rig.WithStrategy(format, func(pool core.Pool, _ core.DeadEnd) core.Proposal {
				move := core.Move{Keep: 3 * rig.Block, Runs: []core.Run{pool.Grid().Run(6, 7)}, Odds: 30}
				return core.Proposal{NoScan: true, NoNearby: true, Moves: []core.Move{move}}
			})
			result := rig.Carve(t, image, rig.For(formats...))
			got := result.Records[0]
			if slides != rig.HasDoubt(got, "another arrangement") || !slides && !bytes.Equal(result.Content(got), file) {
				t.Errorf("lookahead %d, slides %v: got %+v", lookahead, slides, got)
			}
		}
	}
}

func TestAGuideThatLooksPastTheEndIsHeardOnPhaseCsJoins(t *testing.T) {
	const doubt = "the guide objects"
	format, file := stripedFormat(striped{lookahead: 100}), stripedFile(1)
	format.NewGuide = func() core.Validator { return striped{100, doubt} }
	image := rig.Disk(rig.Head(file, 3), rig.Seal(1, 900), rig.Tail(file, 3))
	result := rig.Carve(t, image, rig.ContiguousFor(format, rig.SealedFormat()))
	if got := result.OnlyPromising(); !slices.Contains(got.Doubts, doubt) {
		t.Errorf("got %+v", got)
	}
}
