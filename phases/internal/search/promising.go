package search

import (
	"context"
	"maps"
	"slices"

	"sherd/core"
	"sherd/phases/internal/threshold"
)

// UnsureJoins returns the file offsets of a layout's joins from the first unsure one on, since the later ones hang on it.
//
// No score makes a join sure, for wrong joins reach the highest. A sure one also lies in the confirmed part, so a check
// has passed after it, and it has no close rival. In a format with lookalikes another file passes such checks too.
func UnsureJoins(runs []core.Run, scored []core.Join, verdict core.Verdict, lookalikes bool) []int64 {
	if verdict.Status == core.Complete && verdict.Evidence == core.ByChecksum {
		return nil
	}
	// Phase C scores no join, and a strategy only the first of a move. A scored one lies inside a run if it goes into a
	// recovered file that follows on the disk.
	weak := map[int64]bool{}
	var at int64
	for i := 1; i < len(runs); i++ {
		at += runs[i-1].Length
		weak[at] = false
	}
	for _, join := range scored {
		weak[join.At] = !outscores(join, threshold.SureScore)
	}
	offsets := slices.Sorted(maps.Keys(weak))
	first := slices.IndexFunc(offsets, func(at int64) bool { return lookalikes || weak[at] || at >= verdict.Confirmed })
	if first < 0 {
		return nil
	}
	return offsets[first:]
}

// outscores reports that a join reaches a score, and has no close rival.
func outscores(join core.Join, least float64) bool {
	return join.Odds >= least && (len(join.Rivals) == 0 || join.Odds-join.Rivals[0].Odds >= threshold.RivalMargin)
}

// Displaces reports that a join shows the rest of a layout to be foreign. The join must fit convincingly, and by the
// format's guide the layout's own bytes from there must never fit, however far they are followed.
func Displaces(image core.Image, grid core.Grid, format *core.Format, runs []core.Run, join core.Join) bool {
	if !outscores(join, threshold.ConvincingScore) {
		return false
	}
	peak, end := guidedFit(image, grid, format, runs, join.At)
	return peak <= 0 && end <= threshold.RefutedScore
}

// Withstands reports that the rest of a layout is more credible than a whole file that leaves it at a file offset: by
// the format's guide it fits convincingly, while the whole file has a join that is weak or has a close rival.
func Withstands(image core.Image, grid core.Grid, format *core.Format, runs []core.Run, at int64, whole []core.Join) bool {
	if !slices.ContainsFunc(whole, func(join core.Join) bool { return !outscores(join, threshold.JoinScore) }) {
		return false
	}
	peak, _ := guidedFit(image, grid, format, runs, at)
	return peak >= threshold.ConvincingScore
}

// guidedFit returns the highest and the last sum of a guide's scores for a layout's blocks from a file offset on.
// Both are 0 if the format has no guide.
func guidedFit(image core.Image, grid core.Grid, format *core.Format, runs []core.Run, at int64) (peak, end float64) {
	if format.NewGuide == nil {
		return 0, 0
	}
	blocks, _ := newCursor(context.Background(), image, grid, format).scoreAll(runs)
	first := slices.IndexFunc(blocks, func(b boundary) bool { return b.offset == at })
	if first < 0 {
		return 0, 0
	}
	sums, _ := profile(blocks[first:])
	return slices.Max(sums), sums[len(sums)-1]
}
