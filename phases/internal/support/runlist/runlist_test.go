package runlist

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sherd/core"
	_ "sherd/fixtures/seeded"
)

var anyRuns = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) core.Run {
	return core.Run{Offset: rapid.Int64Range(0, 60).Draw(t, "offset"), Length: rapid.Int64Range(1, 12).Draw(t, "length")}
}), 0, 6)

// offsets lists the image offset of each byte.
func offsets(runs []core.Run) (all []int64) {
	for _, run := range runs {
		for at := run.Offset; at < run.End(); at++ {
			all = append(all, at)
		}
	}
	return all
}

func TestRunsAgreeWithTheirBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		layout, others := anyRuns.Draw(t, "layout"), anyRuns.Draw(t, "others")
		bytes, taken := offsets(layout), offsets(others)
		cut := rapid.IntRange(0, len(bytes)).Draw(t, "cut")
		head, tail := Before(layout, int64(cut)), After(layout, int64(cut))
		if !slices.Equal(offsets(head), bytes[:cut]) || !slices.Equal(offsets(tail), bytes[cut:]) {
			t.Errorf("cut into %v and %v", head, tail)
		}
		if got := SharedLength(head, layout); got != int64(cut) {
			t.Errorf("the head shares %d bytes", got)
		}
		union := Union(others)
		slices.Sort(taken)
		if !slices.Equal(offsets(union), slices.Compact(slices.Clone(taken))) {
			t.Errorf("the union is %v", union)
		}
		want := cut
		for want < len(bytes) && !slices.Contains(taken, bytes[want]) {
			want++
		}
		if got := FirstShared(union, layout, int64(cut)); got != int64(want) {
			t.Errorf("the first shared byte is %d, want %d", got, want)
		}
	})
}
