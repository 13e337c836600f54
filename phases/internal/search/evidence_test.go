package search

import (
	"context"
	"slices"
	"testing"

	"sherd/core"
)

type pieces = map[core.Block]piece

// far is a block that only the scan of a whole pool of farDisk blocks comes to.
const far, farDisk = 5000, 6000

const (
	weakDoubt    = "the join at byte 1024 is weakly supported"
	similarDoubt = "the join at byte 1024 may lead into a similar file"
	anotherDoubt = "another arrangement from byte 1024 on fits about as well"
	farRival     = "the join at byte 1024 has a close rival at image offset 2560000"
)

func TestTheSearchGathersWhatTheVerdictNeeds(t *testing.T) {
	lookalikes := core.Format{Lookalikes: true}
	disputing := answering(func(core.DeadEnd) core.Proposal { return core.Proposal{Doubt: "two ends fit"} })
	proposing := answering(func(core.DeadEnd) core.Proposal {
		runs := []core.Run{{Offset: 5 * toyBlock, Length: toyBlock}}
		return core.Proposal{Moves: []core.Move{{Keep: 2 * toyBlock, Runs: runs, Odds: 20}}}
	})
	// The place of block 5 costs 4.6 bits, and that of the far one about 16.
	for name, c := range map[string]struct {
		toyDisk
		want []string
	}{
		"a sound join":          {toyDisk{pieces: pieces{5: {2, 7, true}}}, nil},
		"a weak join":           {toyDisk{pieces: pieces{5: {2, 6, true}}}, []string{weakDoubt}},
		"weak under a checksum": {toyDisk{pieces: pieces{5: {2, 6, true}}, evidence: core.ByChecksum}, nil},
		"the format's doubt":    {toyDisk{pieces: pieces{5: {2, 50, true}}, doubt: "it is odd"}, []string{"it is odd"}},
		"a dispute": {
			toyDisk{pieces: pieces{5: {2, 50, true}}, format: disputing.format()},
			[]string{"the join at byte 1024 is disputed: two ends fit"},
		},
		"a dip": {
			toyDisk{pieces: pieces{5: {2, 50, false}, 6: {3, -49, false}, 7: {4, 90, true}}},
			[]string{"the data from byte 1536 does not fit what comes before it"},
		},
		"a far rival is looked for": {
			toyDisk{blocks: farDisk, pieces: pieces{5: {2, 36, true}, far: {2, 48, false}}}, []string{farRival},
		},
		"but not for a convincing join": {toyDisk{blocks: farDisk, pieces: pieces{5: {2, 37, true}, far: {2, 48, false}}}, nil},
		"nor for a proposed one": {
			toyDisk{blocks: farDisk, pieces: pieces{5: {2, 20, true}, far: {2, 48, false}}, format: proposing.format()}, nil,
		},
		"a lookalike inside a run": {toyDisk{pieces: pieces{5: {2, 50, true}}, format: lookalikes}, []string{similarDoubt}},
	} {
		t.Run(name, func(t *testing.T) { c.run(t).want(t, 5, c.want...) })
	}
}

func TestALookalikeMayNotPassOverABlockThatFits(t *testing.T) {
	for fit, want := range map[int8][]string{31: nil, 32: {similarDoubt}} {
		pool := toyDisk{pieces: pieces{2: {2, fit, false}, 5: {2, 90, true}}, format: core.Format{Lookalikes: true}}.pool(t)
		pool.DeadEnds[5]++
		toyRun{}.resume(t, pool).want(t, 5, want...)
	}
}

func TestAJoinIsShiftedByUpToTwoBlocks(t *testing.T) {
	for shift, want := range map[int8][]string{2: {anotherDoubt}, 3: nil} {
		// Both fragments hold the places from 2 on, but only at one join besides the first do they meet.
		disk := toyDisk{pieces: pieces{}}
		for i := range shift {
			disk.pieces[2+core.Block(i)] = piece{2 + i, 20, false}
			disk.pieces[20+core.Block(i)] = piece{2 + i, 20, false}
		}
		disk.pieces[2] = piece{2, 20 - 40, false}
		disk.pieces[1+core.Block(shift)] = piece{1 + shift, 20 + 40, false}
		disk.pieces[20+core.Block(shift)] = piece{2 + shift, 50, true}
		s, _ := Open(disk.pool(t), 0, Parked{})
		s.turn(t.Context(), new(IdleWorkers), func() Outcome {
			runs := []core.Run{{Length: 2 * toyBlock}, {Offset: 20 * toyBlock, Length: int64(shift+1) * toyBlock}}
			s.cursor.seek(runs)
			taken := &join{cut: &cut{path: s.cuts[0].path, at: 2 * toyBlock}, Option: Option{Offset: runs[1].Offset, Fit: 50}}
			s.consider(&path{runs: runs, joins: []*join{taken}, verdict: s.cursor.verdict})
			s.judge()
			return Exhausted
		})
		if got, _ := s.Best(); !slices.Equal(got.Doubts, want) {
			t.Errorf("with another whole file %d blocks on, the doubts are %q", shift, got.Doubts)
		}
	}
}

func TestARivalStopsCountingOnceItIsTaken(t *testing.T) {
	for doubt, rival := range map[string]piece{
		"the join at byte 1024 has a close rival at image offset 4096": {2, 50, false},
		anotherDoubt: {2, 50, true},
	} {
		pool := toyDisk{pieces: pieces{5: {2, 50, true}, 8: rival}}.pool(t)
		run := toyRun{}.resume(t, pool)
		run.want(t, 5, doubt)
		pool.Blockmap.Cover(pool.Grid().Run(8, 9))
		pool.Blockmap.Merge()
		run.resume(t, pool).want(t, 5)
	}
}

func TestTheOperatorCannotRuleOutARival(t *testing.T) {
	s, _ := Open(toyDisk{pieces: pieces{5: {2, 50, true}, 8: {2, 90, true}}}.pool(t), 0, Parked{})
	s.Steer(nil, []core.Decision{{At: 2 * toyBlock, Offset: 5 * toyBlock}})
	if outcome, _ := s.Advance(t.Context(), new(IdleWorkers), 0, 1<<20); outcome != Solved {
		t.Error("rejecting a far worse block casts doubt")
	}
	s, _ = Open(toyDisk{pieces: pieces{5: {2, 50, true}, 8: {2, 90, true}}}.pool(t), 0, Parked{})
	s.Steer(nil, []core.Decision{{At: 2 * toyBlock, Offset: 8 * toyBlock}})
	s.Advance(t.Context(), new(IdleWorkers), core.MaxEffort, 1<<20)
	if got, _ := s.Best(); len(got.Doubts) == 0 {
		t.Errorf("rejecting the best block leaves no doubt: %+v", got)
	}
}

func TestAudit(t *testing.T) {
	const named = "nothing ties the join at byte 1024"
	runs := []core.Run{{Length: 2 * toyBlock}, {Offset: 5 * toyBlock, Length: 2 * toyBlock}}
	tail := func(first, second int8) pieces { return pieces{5: {2, first, false}, 6: {3, second, true}} }
	ended, end := context.WithCancel(t.Context())
	end()
	for name, c := range map[string]struct {
		toyDisk
		want []string
	}{
		"a fit at the bar":     {toyDisk{pieces: tail(1, 1)}, nil},
		"a fit under the bar":  {toyDisk{pieces: tail(1, 0)}, []string{weakDoubt}},
		"a join already named": {toyDisk{pieces: tail(1, 0), doubt: named}, []string{named}},
		"a dip":                {toyDisk{pieces: tail(9, -49)}, []string{"the data from byte 1536 does not fit what comes before it"}},
		"the guide breaks":     {toyDisk{}, []string{"a block is out of place"}},
		"no join is checked": {
			toyDisk{pieces: tail(50, 50), format: core.Format{ContiguousOnly: true}},
			[]string{"it lies around other files, and its format cannot check a join"},
		},
	} {
		pool := c.pool(t)
		if got := Audit(t.Context(), pool.Image(), pool.Grid(), pool.format, runs); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
		if got := Audit(ended, pool.Image(), pool.Grid(), pool.format, runs); len(got) == 0 {
			t.Errorf("%s: an interrupted audit has no doubt", name)
		}
	}
}
