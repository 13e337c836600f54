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

// scoring returns a pool that starts with four blocks of a file, which have the given scores, and their layout.
func scoring(t *testing.T, scores []int8) (*Pool, []core.Run) {
	disk := toyDisk{pieces: pieces{}}
	for i, score := range scores {
		disk.pieces[core.Block(i)] = piece{place: int8(i), score: score}
	}
	return disk.pool(t), []core.Run{{Length: 4 * toyBlock}}
}

func TestAJoinDisplacesOnlyWhatNeverFits(t *testing.T) {
	for name, c := range map[string]struct {
		blocks []int8
		score  float64
		want   bool
	}{
		"foreign throughout": {[]int8{50, -20, -10, -20}, 40, true},
		"a weak join":        {[]int8{50, -20, -10, -20}, 20, false},
		"a dip that passes":  {[]int8{50, -20, 50, -90}, 120, false},
		"nothing against it": {[]int8{50, 0, 0, -1}, 120, false},
	} {
		pool, runs := scoring(t, c.blocks)
		join := core.Join{At: toyBlock, Choice: core.Choice{Odds: c.score}}
		if got := Displaces(pool.Image(), pool.Grid(), pool.format, runs, join); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestWhatFitsWellWithstandsAWholeFileWithAWeakJoin(t *testing.T) {
	strong := core.Join{At: toyBlock, Choice: core.Choice{Odds: 114}}
	outdone := core.Join{At: 3 * toyBlock, Choice: core.Choice{Odds: 29}, Rivals: []core.Choice{{Odds: 112}}}
	for name, c := range map[string]struct {
		blocks []int8
		joins  []core.Join
		want   bool
	}{
		"it fits, and a join is weak": {[]int8{50, 50, 50, -90}, []core.Join{strong, outdone}, true},
		"no join is weak":             {[]int8{50, 50, 50, -90}, []core.Join{strong}, false},
		"it hardly fits":              {[]int8{50, 5, -10, -90}, []core.Join{strong, outdone}, false},
	} {
		pool, runs := scoring(t, c.blocks)
		if got := Withstands(pool.Image(), pool.Grid(), pool.format, runs, toyBlock, c.joins); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
