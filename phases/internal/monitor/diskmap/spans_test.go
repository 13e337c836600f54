package diskmap

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	_ "sherd/fixtures/seeded"
	"sherd/phases/internal/support/runlist"
)

func TestSpansCountEachHeldByteOnce(t *testing.T) {
	anyRun := rapid.Custom(func(t *rapid.T) core.Run {
		return core.Run{Offset: rapid.Int64Range(0, 60).Draw(t, "offset"), Length: rapid.Int64Range(1, 20).Draw(t, "length")}
	})
	rapid.Check(t, func(t *rapid.T) {
		holders, asked := rapid.SliceOfN(anyRun, 0, 5).Draw(t, "holders"), anyRun.Draw(t, "asked")
		got, chief := newSpans(len(holders), func(i int) []core.Run { return holders[i : i+1] }).within(asked)
		var want int64
		for _, run := range runlist.Union(slices.Clone(holders)) {
			want += runlist.Overlap(run, asked).Length
		}
		if got != want || got > 0 && runlist.Overlap(holders[chief.owner], asked).Length == 0 {
			t.Errorf("%d bytes are held, chiefly by %d; want %d", got, chief.owner, want)
		}
	})
}
