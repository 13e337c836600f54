package gif

import (
	"slices"

	"sherd/core"
)

// trialStep is how many bytes after a join are read before the guide asks whether to give up.
const trialStep = 128

// guide is the validator with a decoder attached. Its score says how well each block continues the picture.
type guide struct {
	validator
	decoder decoder
	// frame is the latest frame, without its pixels, and finished the latest whole one.
	frame    picture
	finished *picture
	// earlyColors is how many entries of the frame's colour table lie before a join that precedes its data.
	earlyColors int
	// gap is what lies between the data of the last frame and that of this one.
	gap core.Run

	rows    rowModel
	habits  habits
	total   float64
	content core.Content // during Feed
	block   *blockStart  // during Feed
}

var _ core.Screener = (*guide)(nil)

func newGuide() core.Validator { return new(guide).attach() }

func (g *guide) attach() *guide {
	g.guide, g.data.table.decoder = g, &g.decoder
	return g
}

func (g *guide) Fork() core.Validator {
	fork := *g
	fork.decoder.canvas = g.decoder.canvas.fork()
	return fork.attach()
}

// Feed implements core.Validator. The new bytes are scored as one block.
func (g *guide) Feed(content core.Content) core.Verdict {
	if content.Len() > g.offset {
		g.content, g.block = content, g.markBlockStart()
		if _, afterJoin := slices.BinarySearch(content.Joins(), g.offset); afterJoin {
			g.readTrial()
		}
		g.readTo(content, content.Len())
		g.total += g.scoreBlock()
		g.content, g.block = nil, nil
	}
	verdict := g.report()
	verdict.Score = g.total
	verdict.Confirmed = min(verdict.Confirmed, verdict.ValidatesTo)
	return verdict
}

// readTrial reads the block after a join, and gives up as soon as its codes are plainly foreign.
func (g *guide) readTrial() {
	for g.Status == core.NeedsMore && g.offset < g.content.Len() {
		g.readTo(g.content, min(g.offset+trialStep, g.content.Len()))
		if g.Status == core.NeedsMore && g.formEvidence()+g.tableEvidence() < hopeless {
			g.Fail(g.offset-1, "image data after a join does not continue the frame")
		}
	}
}

// current returns the latest frame with its pixels.
func (g *guide) current() *picture {
	p := g.frame
	p.canvas = g.decoder.canvas
	return &p
}

// startFrame is called when the validator stands at the LZW Minimum Code Size.
func (g *guide) startFrame() {
	start, colors := g.colorTable()
	g.frame = picture{imageDescriptor: g.image, palette: newPalette(g.content.Bytes(start, 3*colors), g.control)}
	g.decoder.startFrame(&g.data.table, g.image.pixels())

	g.gap.Length = g.offset - g.gap.Offset
	g.earlyColors = 0
	// A table that the frame before has used needs no other proof.
	if g.joins.passed > 0 && (g.finished == nil || g.image.colors > 0 && *g.finished.palette != *g.frame.palette) {
		join := g.content.Joins()[g.joins.passed-1]
		g.earlyColors = int(min(max(join-start, 0)/3, int64(colors)))
	}
}

// endFrame is called at the terminator of a frame that has pixels, with the offset after it.
func (g *guide) endFrame(end int64) {
	before := g.finished
	g.finished, g.decoder.canvas = g.current(), canvas{}
	if g.block.firstFinished == nil {
		g.block.firstFinished = g.finished
	}
	g.checkGap(before)
	g.gap = core.Run{Offset: end}
}
