package search

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"sherd/core"
)

func hint(place, b int64) core.Hint { return core.Hint{At: place * toyBlock, Offset: b * toyBlock} }

func (d toyDisk) hinted(hints ...core.Hint) toyDisk {
	d.hints = hints
	return d
}

func TestTrueHintsFindFarBlocksWithLessWork(t *testing.T) {
	disk := toyDisk{blocks: farDisk, pieces: pieces{far: {2, 40, false}, far - 300: {3, 40, true}}, evidence: core.ByChecksum}
	plain := disk.run(t)
	hinted := disk.hinted(hint(2, far), hint(3, far-300)).run(t)
	plain.want(t, far-300)
	hinted.want(t, far-300)
	if hinted.effort != 0 || hinted.work*50 > plain.work {
		t.Errorf("it took effort %d and %d trials, and %d without hints", hinted.effort, hinted.work, plain.work)
	}
	if !reflect.DeepEqual(hinted.Joins, plain.Joins) {
		t.Errorf("the joins score %v, and %v without hints", hinted.Joins, plain.Joins)
	}
}

func TestOnlyATrueHintSolvesAtTheLowestEffortWithoutAChecksum(t *testing.T) {
	for place, first := range map[int64]bool{2: true, 1: false} { // the second names another cut
		got := toyDisk{blocks: farDisk, pieces: pieces{far: {2, 40, true}}}.hinted(hint(place, far)).run(t)
		got.want(t, far)
		if (got.effort == 0) != first {
			t.Errorf("with a hint for place %d it took effort %d", place, got.effort)
		}
	}
}

func TestFalseHintsChangeNoVerdict(t *testing.T) {
	var flood []core.Hint
	for b := range int64(512) {
		flood = append(flood, hint(2, 100+b))
	}
	disk := toyDisk{blocks: farDisk, pieces: pieces{
		5: {2, 50, true}, 4500: {2, 25, false}, 4600: {2, 10, true}, 4700: {1, 40, false}, 4701: {2, 10, true},
	}}
	want := disk.run(t)
	want.want(t, 5)
	for name, hints := range map[string][]core.Hint{
		"a block that fits nowhere":   {hint(2, 40)},
		"a fragment that goes on":     {hint(2, 4500)},
		"a weak end":                  {hint(2, 4600)},
		"a sound end at another cut":  {hint(1, 4700)},
		"the file's own blocks":       {hint(2, 0), hint(1, 1), hint(2, 2)},
		"places that are no cut":      {hint(0, 5), hint(9, 5), hint(-1, 5), {At: 1000, Offset: 5 * toyBlock}},
		"places that are not a block": {hint(2, -3), hint(2, farDisk), hint(2, 1<<50), {At: 1024, Offset: 5*toyBlock + 1}},
		"more than are tried":         flood,
	} {
		got := disk.hinted(hints...).run(t)
		if !got.solved || !slices.Equal(got.Runs, want.Runs) || got.Joins[0].Choice != want.Joins[0].Choice {
			t.Errorf("%s: got %+v, want %+v", name, got.Result, want.Result)
		}
	}
}

func TestAHintLiftsNoDoubt(t *testing.T) {
	late := answering(func(end core.DeadEnd) (proposal core.Proposal) {
		if end.Effort > 0 {
			proposal.Doubt = "two ends fit"
		}
		return proposal
	})
	for name, c := range map[string]struct {
		toyDisk
		want string
	}{
		"a weak join": {toyDisk{pieces: pieces{far: {2, 17, true}}}, weakDoubt},
		"a lookalike": {toyDisk{pieces: pieces{far: {2, 90, true}}, format: core.Format{Lookalikes: true}}, similarDoubt},
		"a near rival of a convincing join": {
			toyDisk{pieces: pieces{far: {2, 60, true}, 5: {2, 50, false}}},
			"the join at byte 1024 has a close rival at image offset 2560",
		},
		"a dispute that takes effort": {
			toyDisk{pieces: pieces{far: {2, 60, true}}, evidence: core.ByChecksum, format: late.format()},
			"the join at byte 1024 is disputed: two ends fit",
		},
	} {
		t.Run(name, func(t *testing.T) {
			c.blocks = farDisk
			c.run(t).want(t, far, c.want)
			c.hinted(hint(2, far)).run(t).want(t, far, c.want)
		})
	}
}

func TestAHintedFileDoesNotHideOneThatPartsAtAnotherCut(t *testing.T) {
	disk := toyDisk{blocks: farDisk, pieces: pieces{300: {2, 50, true}, far: {1, 22, false}, far + 1: {2, 50, true}}}
	disk.hinted(hint(1, far)).run(t).want(t, 300, "another arrangement from byte 512 on fits about as well")
}

func TestAStrategyGetsTheHintsAndMayKeepTheSearchToItself(t *testing.T) {
	var got []core.Hint
	strategy := answering(func(end core.DeadEnd) core.Proposal {
		got = end.Hints
		return core.Proposal{NoScan: true}
	})
	disk := toyDisk{blocks: farDisk, pieces: pieces{far: {2, 60, true}}, format: strategy.format()}
	disk.hints = []core.Hint{hint(2, far), hint(7, 9)}
	if run := disk.run(t); run.Verdict.Status == core.Complete || !slices.Equal(got, disk.hints) {
		t.Errorf("the strategy got %v, and the search %+v", got, run.Result)
	}
}

func TestASourceWithoutHintsChangesNoParkedByte(t *testing.T) {
	disk := toyDisk{pieces: pieces{5: {2, 6, true}, 9: {2, 20, false}}}
	plain := disk.run(t)
	asked := disk.hinted([]core.Hint{}...).run(t)
	if !bytes.Equal(asked.parked.State, plain.parked.State) || asked.work != plain.work {
		t.Error("the searches differ")
	}
	if bytes.Contains(plain.parked.State, []byte("hint")) {
		t.Error("a search without hints stores a field for them")
	}
}
