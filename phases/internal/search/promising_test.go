package search

import (
	"slices"
	"testing"

	"sherd/core"
)

func TestUnsureJoins(t *testing.T) {
	runs := []core.Run{{Offset: 0, Length: 100}, {Offset: 500, Length: 100}, {Offset: 200, Length: 100}}
	first := func(score float64, rivals ...core.Choice) []core.Join {
		return []core.Join{{At: 100, Choice: core.Choice{Odds: score}, Rivals: rivals}}
	}
	confirmed := core.Verdict{Status: core.Broken, Confirmed: 250}
	for name, c := range map[string]struct {
		scored     []core.Join
		verdict    core.Verdict
		lookalikes bool
		want       []int64
	}{
		"checks pass after both":  {first(20), confirmed, false, nil},
		"none after the second":   {first(20), core.Verdict{Confirmed: 200}, false, []int64{200}},
		"a high score alone":      {first(123), core.Verdict{Confirmed: 90}, false, []int64{100, 200}},
		"a low score":             {first(3), confirmed, false, []int64{100, 200}},
		"a rival ties":            {first(94, core.Choice{Odds: 94}), confirmed, false, []int64{100, 200}},
		"lookalikes":              {first(123), confirmed, true, []int64{100, 200}},
		"a checksum over it all":  {first(-5), core.Verdict{Status: core.Complete, Evidence: core.ByChecksum}, false, nil},
		"phase C, past its check": {nil, core.Verdict{Confirmed: 150}, false, []int64{200}},
	} {
		if got := UnsureJoins(runs, c.scored, c.verdict, c.lookalikes); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// tally is a guide that scores each block by its first byte, less 100, and ends at a block that starts with 255.
type tally struct{ verdict core.Verdict }

const tallyBlock = core.SectorSize

func (g *tally) Fork() core.Validator { return &tally{g.verdict} }

func (g *tally) Feed(content core.Content) core.Verdict {
	for v := &g.verdict; v.ValidatesTo < content.Len(); v.ValidatesTo += tallyBlock {
		first := content.Span(v.ValidatesTo)[0]
		v.Score += float64(first) - 100
		if first == 255 {
			v.Status = core.Complete
		}
	}
	return g.verdict
}

func tallied(firstBytes ...byte) (core.MemoryImage, core.Grid, *core.Format) {
	var image []byte
	for _, b := range firstBytes {
		image = append(append(image, b), make([]byte, tallyBlock-1)...)
	}
	format := &core.Format{MaxSize: 1 << 20, NewGuide: func() core.Validator { return &tally{} }}
	return image, core.Grid{BlockSize: tallyBlock, ImageSize: int64(len(image))}, format
}

func TestAJoinDisplacesOnlyWhatNeverFits(t *testing.T) {
	for name, c := range map[string]struct {
		blocks []byte
		score  float64
		want   bool
	}{
		"foreign throughout": {[]byte{150, 80, 90, 80}, 40, true},
		"a weak join":        {[]byte{150, 80, 90, 80}, 20, false},
		"a dip that passes":  {[]byte{150, 80, 150, 10}, 120, false},
		"nothing against it": {[]byte{150, 100, 100, 99}, 120, false},
	} {
		image, grid, format := tallied(c.blocks...)
		join := core.Join{At: tallyBlock, Choice: core.Choice{Odds: c.score}}
		if got := Displaces(image, grid, format, []core.Run{{Length: image.Size()}}, join); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestWhatFitsWellWithstandsAWholeFileWithAWeakJoin(t *testing.T) {
	strong := core.Join{At: tallyBlock, Choice: core.Choice{Odds: 114}}
	outdone := core.Join{At: 3 * tallyBlock, Choice: core.Choice{Odds: 29}, Rivals: []core.Choice{{Odds: 112}}}
	for name, c := range map[string]struct {
		blocks []byte
		joins  []core.Join
		want   bool
	}{
		"it fits, and a join is weak": {[]byte{150, 150, 150, 10}, []core.Join{strong, outdone}, true},
		"no join is weak":             {[]byte{150, 150, 150, 10}, []core.Join{strong}, false},
		"it hardly fits":              {[]byte{150, 105, 90, 10}, []core.Join{strong, outdone}, false},
	} {
		image, grid, format := tallied(c.blocks...)
		if got := Withstands(image, grid, format, []core.Run{{Length: image.Size()}}, tallyBlock, c.joins); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
