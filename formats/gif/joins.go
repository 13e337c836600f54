package gif

import (
	"cmp"
	"fmt"
	"slices"

	"sherd/formats/internal/threshold"
)

// joinLog keeps account of the joins that decoding does not cross.
type joinLog struct {
	passed    int   // joins so far
	unchecked bool  // the current run starts outside image data
	before    score // at the start of the current run
	last      int64 // the offset of the latest join
}

// passJoin is called when the next byte is the first of a new run.
func (v *validator) passJoin() {
	v.endRun()
	v.joins = joinLog{passed: v.joins.passed + 1, unchecked: v.state != inImageData, before: v.score(), last: v.offset}
	if v.frames == 0 && v.state != inImageData && (v.annotated || v.state == inExtension) {
		// The pixels may suit the colour table and still be another picture's, since many files share one table.
		v.leaveUntied(v.offset)
	}
}

func (v *validator) endRun() {
	if v.joins.unchecked && v.score()-v.joins.before < threshold.GIFConfirmingBits*oneBit {
		v.Suspect(fmt.Sprintf("the join at byte %d lies in unchecked bytes, and nothing after it confirms it", v.joins.last))
	}
}

// checkFrameAfterJoin doubts a frame that does not suit the screen after a join. Files from one encoder have their first
// frame at the same offset, so the body of one decodes well behind the header of another.
func (v *validator) checkFrameAfterJoin() {
	if v.joins.passed > 0 && (!v.image.within(v.screen) || v.frames == 0 && !v.image.fills(v.screen)) {
		v.Suspect("a frame after a join does not match the logical screen")
	}
}

// leaveUntied keeps the first join that would pass as well if it led into another file.
func (v *validator) leaveUntied(join int64) { v.untied = cmp.Or(v.untied, join) }

// checkGap looks for a join between the pixels of the last frame and those of the one that has just ended. Frames know
// nothing of each other, so the colour table before the join must suit the pixels, or the frame must resemble the last.
func (g *guide) checkGap(before *picture) {
	joins := g.content.Joins()
	i, _ := slices.BinarySearch(joins, g.gap.Offset-threshold.GIFFrameMargin)
	if i == len(joins) || joins[i] > g.gap.End()+threshold.GIFFrameMargin {
		return
	}
	switch {
	case g.earlyColors < threshold.GIFTyingColors:
		if before == nil || likeness(g.finished, before) < threshold.GIFLikenessBits {
			g.leaveUntied(joins[i])
		}
	case !g.finished.suitsColors(g.earlyColors, cmp.Or(g.image.colors, g.screen.colors)):
		g.Suspect(fmt.Sprintf("the colour table before the join at byte %d may not belong to the pixels after it", joins[i]))
	}
}
