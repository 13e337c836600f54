package gif

import (
	"math"

	"sherd/core"
)

// All evidence is in bits: log2 of how much likelier a block is if it continues the file than if it is foreign.
const (
	mostPerBlock = 100
	// hopeless is the evidence of form and table at which a trial is given up.
	hopeless = -40
	// mostForForm is all that legal codes and sub-blocks in phase can say, since files from one encoder share both.
	mostForForm = 8
	// mostForFrameEnd is added to that when the pixel count comes out exactly, which they do not share.
	mostForFrameEnd = 24
	mostForTable    = 32
)

// habits is what the blocks so far have shown of the encoder.
type habits struct {
	codes, repeats    int64
	subBlocks, uneven int64
	pixelsPerByte     float64 // in the last block, if it lay within one frame
}

// blockStart is where the guide stood before the block being fed.
type blockStart struct {
	offset            int64
	state             state
	score             score
	subBlocks, uneven int64
	frames, pixels    int
	doubted, noisy    bool
	// finished is the last whole frame before the block, and firstFinished the first that ends in it.
	finished, firstFinished *picture
}

func (g *guide) markBlockStart() *blockStart {
	g.decoder.startBlock(g.state == inImageData)
	return &blockStart{
		offset: g.offset, state: g.state, score: g.score(), subBlocks: g.data.subBlocks, uneven: g.data.uneven,
		frames: g.frames, pixels: g.decoder.canvas.size(), finished: g.finished,
		doubted: g.Doubt != "", noisy: g.extension.likeNoise(),
	}
}

// scoreBlock weighs the block just read, and then learns from it.
func (g *guide) scoreBlock() float64 {
	if g.Status == core.Broken {
		return -mostPerBlock
	}
	latest := g.current()
	evidence := g.formEvidence() + g.tableEvidence() + g.pixelEvidence(latest) + g.rateEvidence()
	g.learn(latest)
	return min(max(evidence, -mostPerBlock), mostPerBlock)
}

// formEvidence weighs the grammar, the legality of the codes and the phase of the sub-blocks.
func (g *guide) formEvidence() float64 {
	const newDoubt, noisyExtension, orderlyExtension = -8, -16, 2
	b := g.block
	evidence, most := (g.score() - b.score).bits(), float64(mostForForm)
	if g.frames > b.frames && b.state == inImageData || g.Status == core.Complete {
		most += mostForFrameEnd
	}
	if uneven := g.data.uneven - b.uneven; uneven > 0 && g.habits.subBlocks > 0 {
		evidence += float64(uneven) * math.Log2((float64(g.habits.uneven)+0.25)/float64(g.habits.subBlocks+1))
	}
	evidence = min(evidence, most)
	switch {
	case g.Doubt != "" && !b.doubted && b.state != inExtension:
		evidence += newDoubt
	case b.state == inExtension && g.extension.likeNoise() && !b.noisy:
		evidence += noisyExtension
	case b.state == inExtension && !g.extension.likeNoise():
		evidence += orderlyExtension
	}
	return evidence
}

// tableEvidence weighs the repeated strings among the codes that use the table of the block before, as a Poisson
// count at this encoder's rate or at the rate of chance.
func (g *guide) tableEvidence() float64 {
	const neverSeen = 0.02 // repeats credited to an encoder that has made none
	r := g.decoder.acrossBoundary()
	seen := float64(r.seen)
	ifTrue := float64(r.codes) * (float64(g.habits.repeats) + neverSeen) / float64(g.habits.codes+1)
	ifForeign := max(float64(r.byChance)/2, seen) // halved, since foreign codes are not evenly spread
	if ifTrue == 0 || ifForeign <= ifTrue {
		return 0
	}
	return min(seen*math.Log2(ifTrue/ifForeign)+(ifForeign-ifTrue)*math.Log2E, mostForTable)
}

// pixelEvidence compares the block's first pixels with the rows above, or with the frame before if there are none.
func (g *guide) pixelEvidence(latest *picture) (evidence float64) {
	b, first := g.block, latest
	if b.firstFinished != nil {
		first = b.firstFinished
	}
	if first.decoded() <= b.pixels {
		return 0
	}
	if b.pixels < first.width && b.finished != nil {
		evidence = likeness(first, b.finished)
	}
	return evidence + damp(g.rows.seam(first, b.pixels))
}

// damp shrinks large evidence, because pixels are not independent and a true picture can change abruptly.
func damp(evidence float64) float64 {
	const forKnee, againstKnee = 20, 5
	if evidence > 0 {
		return forKnee * math.Log1p(evidence/forKnee)
	}
	return -againstKnee * math.Log1p(-evidence/againstKnee)
}

// pixelsPerByte is the block's consumption rate, or zero unless it lies within one frame.
func (g *guide) pixelsPerByte() float64 {
	b := g.block
	if b.state != inImageData || g.state != inImageData || g.frames != b.frames {
		return 0
	}
	return float64(g.decoder.canvas.size()-b.pixels) / float64(g.offset-b.offset)
}

// rateEvidence weighs the change of the consumption rate, under a narrow Cauchy law or a wide one.
func (g *guide) rateEvidence() float64 {
	const narrow, wide = 0.25, 1.0 // in doublings
	rate := g.pixelsPerByte()
	if rate <= 0 || g.habits.pixelsPerByte <= 0 {
		return 0
	}
	change := math.Log2(rate / g.habits.pixelsPerByte)
	return math.Log2(narrow / wide * (wide*wide + change*change) / (narrow*narrow + change*change))
}

func (g *guide) learn(latest *picture) {
	const bytesPerSample, youngModel = 4, memory / 4
	b, h := g.block, &g.habits
	h.pixelsPerByte = g.pixelsPerByte()
	// A fault can at most double in one block, so that a foreign block does not excuse the next.
	repeats, uneven := g.decoder.total.seen, g.data.uneven-b.uneven
	if h.codes > 0 {
		repeats, uneven = min(repeats, h.repeats+1), min(uneven, h.uneven+1)
	}
	h.codes, h.repeats = h.codes+g.decoder.total.codes, h.repeats+repeats
	h.subBlocks, h.uneven = h.subBlocks+g.data.subBlocks-b.subBlocks, h.uneven+uneven

	from, budget := b.pixels, min(int(g.offset-b.offset)/bytesPerSample, memory/8)
	if g.frames != b.frames {
		from = 0
	}
	if g.rows.pixels < youngModel {
		budget = youngModel
	}
	g.rows.learn(latest, from, budget)
}
