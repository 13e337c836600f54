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
	misfitDoubt  = "the data from byte 1536 does not fit what comes before it"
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
			[]string{misfitDoubt},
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
		// Both fragments hold the places from 2 on. The first makes up for its poor start only in its last block.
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
	const ruledOut = "the operator's decisions rule out another arrangement from byte 512 on that fits about as well"
	for fit, want := range map[int8][]string{50: {ruledOut}, 6: nil} {
		s, _ := Open(toyDisk{pieces: pieces{5: {2, fit, true}, 8: {1, 50, true}}}.pool(t), 0, Parked{})
		pinned := []core.Run{{Length: toyBlock}, {Offset: 8 * toyBlock, Length: toyBlock}}
		s.Steer(pinned, []core.Decision{{At: toyBlock, Offset: 8 * toyBlock, Accepted: true}})
		s.Advance(t.Context(), new(IdleWorkers), 0, 1<<20)
		if got, _ := s.Best(); got.Verdict.Status != core.Complete || !slices.Equal(got.Doubts, want) {
			t.Errorf("with a rival of %d bits: %+v", fit, got)
		}
	}
}

func TestWhichJoinsOweAScanForRivals(t *testing.T) {
	found := []Option{{Offset: 1024}, {Offset: 512}}
	for name, c := range map[string]struct {
		join
		fit  float64
		want bool
	}{
		"short of convincing":   {join{cut: &cut{tier: reserved}}, 31.99, true},
		"convincing":            {join{cut: &cut{}}, 32, false},
		"the pool is searched":  {join{cut: &cut{tier: tierCount}}, 2, false},
		"proposed":              {join{cut: &cut{}, proposed: true}, 2, false},
		"hinted, not yet found": {join{cut: &cut{options: found[:1]}, hinted: true}, 90, true},
		"hinted, and found":     {join{cut: &cut{options: found}, hinted: true}, 90, false},
	} {
		c.Option = Option{Offset: 512, Fit: c.fit}
		if got := c.owesScan(); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestWhichArrangementsAreKept(t *testing.T) {
	whole := func(b int64, total float64, dispute string, lasting ...string) *arrangement {
		taken := &join{cut: &cut{path: &path{doubt: dispute}}}
		p := &path{runs: []core.Run{{Offset: b * toyBlock, Length: toyBlock}}, joins: []*join{taken}}
		return &arrangement{path: p, total: total, lasting: lasting}
	}
	first, near, nearer, distant := whole(5, 50, ""), whole(6, 45, ""), whole(7, 46, ""), whole(8, 44, "")
	disputed := whole(9, 90, "two ends fit")
	for name, c := range map[string]struct {
		found      []*arrangement
		runnerUp   *arrangement
		closeThird bool
	}{
		"the better comes later": {[]*arrangement{near, first}, near, false},
		"the same bytes again":   {[]*arrangement{first, whole(5, 49, "")}, nil, false},
		"a lasting doubt":        {[]*arrangement{whole(6, 90, "", "it is odd"), first}, nil, false},
		"a dispute":              {[]*arrangement{disputed, first}, disputed, false},
		"a close third":          {[]*arrangement{first, near, nearer}, nearer, true},
		"a distant third":        {[]*arrangement{first, near, distant}, near, false},
	} {
		s := &Search{pool: toyDisk{}.pool(t)}
		for _, a := range c.found {
			s.rank(a)
		}
		if s.best != first || s.runnerUp != c.runnerUp || s.closeThird != c.closeThird {
			t.Errorf("%s: got %+v", name, s.progress)
		}
	}
}

func TestARunnerUpWithTheSameBytesIsNoRival(t *testing.T) {
	a := &arrangement{path: &path{runs: []core.Run{{Length: toyBlock}}}}
	s := &Search{pool: toyDisk{}.pool(t), progress: progress{best: a, runnerUp: a}}
	if doubts := s.gather(a).doubts(); doubts != nil {
		t.Error(doubts)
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
		"a dip":                {toyDisk{pieces: tail(9, -49)}, []string{misfitDoubt}},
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
