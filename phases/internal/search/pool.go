package search

import (
	"context"
	"iter"
	"slices"

	"sherd/core"
	"sherd/vecscan"
)

// PageBlocks is how many blocks are validated and stored together. Pages without a usable block take no memory.
const PageBlocks = 1024

// Pool holds one format's verdicts on the blocks that were uncovered when reassembly began. It is a core.Pool.
type Pool struct {
	*Disk
	// ValidateBlock is the format's, unless it is replaced before the first Fill.
	ValidateBlock core.BlockValidator

	format  *core.Format
	footers []int64
	pages   []*GradedPage

	blankConfidence core.Confidence
	blankState      core.BlockState

	// ranked lists the exemplars that may belong to the format, most confident first.
	ranked []core.Block
	// runStarts is how many of them looked like the start of a fragment.
	runStarts int
	restored  bool

	newStrategy func() core.Strategy
	// preparing is the context of prepare, while it runs.
	preparing context.Context
}

// NewPool returns an empty pool. Fill must be called for every page, and then SharedRead.Prepare.
func NewPool(disk *Disk, format *core.Format, footers []int64) *Pool {
	pages := make([]*GradedPage, disk.Pages())
	return &Pool{Disk: disk, ValidateBlock: format.ValidateBlock, format: format, footers: footers, pages: pages}
}

// Format is the one whose verdicts the pool holds.
func (p *Pool) Format() *core.Format { return p.format }

// Restored reports that the pages came from a checkpoint, and need no Fill.
func (p *Pool) Restored() bool { return p.restored }

// Fill runs the block validator on one page. Different pages may be filled at the same time.
func (p *Pool) Fill(number int) {
	const slackSign = 16 // this many zeros at the end of a block are rare inside a compressed file
	first := core.Block(number) * PageBlocks
	for b := first; b < first+PageBlocks; b++ {
		if !p.Available(b) || p.Blockmap.Zero(b) {
			continue
		}
		if p.pages[number] == nil {
			p.pages[number] = &GradedPage{First: first, Confidence: p.Allocate(PageBlocks)}
		}
		block, run := p.Bytes(b), p.Grid().Run(b, b+1)
		confidence, state := p.validate(block, p.firstConfidence(b))
		footer, _ := slices.BinarySearch(p.footers, run.Offset)
		ends := footer < len(p.footers) && p.footers[footer] < run.End() || vecscan.IsZero(block[max(len(block)-slackSign, 0):])
		p.pages[number].set(p.Disk, int(b-first), confidence, state, ends)
	}
}

func (p *Pool) validate(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	if p.ValidateBlock == nil {
		return prior, 0
	}
	return p.ValidateBlock(block, prior)
}

// prepare orders the blocks for the search, and lets the format build its index on a view of the pool.
func (p *Pool) prepare(ctx context.Context, view core.Pool) {
	p.preparing = ctx
	defer func() { p.preparing = nil }()
	p.blankConfidence, p.blankState = p.validate(make([]byte, p.Grid().BlockSize), core.Certain)
	// The ranking ignores coverage since the pages were filled, so that places in it mean the same after a resume.
	graded := func(b core.Block) bool { return p.Grade(b) != core.Impossible }
	exemplars := p.each(func(b core.Block) bool {
		copies := p.Blockmap.Copies(b)
		return b < p.End && (copies == nil || copies[slices.IndexFunc(copies, graded)] == b)
	})
	// A counting sort: next[c] is where the next block of confidence c goes.
	var next [endsFlag]int
	for b := range exemplars {
		next[p.Confidence(b)]++
		if !p.restored && p.startsRun(b) {
			p.runStarts++
		}
	}
	total := 0
	for c := len(next) - 1; c >= 0; c-- {
		next[c], total = total, total+next[c]
	}
	p.ranked = core.NewTable[core.Block](p, total)
	for b := range exemplars {
		p.ranked[next[p.Confidence(b)]] = b
		next[p.Confidence(b)]++
	}
	if p.format.Plan != nil && ctx.Err() == nil {
		p.newStrategy = p.format.Plan(view)
	}
}

// Image implements core.Pool.
func (p *Pool) Image() core.Image { return p.Disk.Image }

// Footers implements core.Pool.
func (p *Pool) Footers() []int64 { return p.footers }

// Blocks implements core.Pool.
func (p *Pool) Blocks() iter.Seq[core.Block] { return p.each(p.Available) }

// each yields the blocks that were graded as possible and pass a test.
func (p *Pool) each(test func(core.Block) bool) iter.Seq[core.Block] {
	return func(yield func(core.Block) bool) {
		for number, page := range p.pages {
			if p.preparing != nil && p.preparing.Err() != nil {
				return
			}
			for i := 0; page != nil && i < PageBlocks; i++ {
				b := core.Block(number*PageBlocks + i)
				if page.confidence(i) != core.Impossible && test(b) && !yield(b) {
					return
				}
			}
		}
	}
}

// State implements core.Pool.
func (p *Pool) State(b core.Block) core.BlockState {
	if page := p.pageOf(b); page != nil {
		return page.state(int(b % PageBlocks))
	}
	return p.blankState
}

// Confidence returns the block validator's verdict on an available block.
func (p *Pool) Confidence(b core.Block) core.Confidence {
	if page := p.pageOf(b); page != nil {
		return page.confidence(int(b % PageBlocks))
	}
	return p.blankConfidence
}

// Grade returns what the block validator said of a block, or 0. It reads nothing that changes after Fill.
func (p *Pool) Grade(b core.Block) core.Confidence {
	if b < p.End && p.pages[b/PageBlocks] != nil {
		return p.pages[b/PageBlocks].confidence(int(b % PageBlocks))
	}
	return core.Impossible
}

func (p *Pool) pageOf(b core.Block) *GradedPage {
	if p.Blockmap.Zero(b) {
		return nil
	}
	return p.pages[b/PageBlocks]
}

// startsRun reports that the block before this one is unlikely to be of the same file.
func (p *Pool) startsRun(b core.Block) bool {
	if !p.Available(b-1) || p.DeadEnds[b] > 0 {
		return true
	}
	before := p.pageOf(b - 1)
	return before == nil || before.ends(int((b-1)%PageBlocks)) || p.Confidence(b-1) <= p.Confidence(b)/2
}
