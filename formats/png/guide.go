package png

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
)

// guide inflates from the first byte, so that every block has a score and foreign data is noticed soon after a cut.
type guide struct {
	walker   walker
	lastJoin int64
}

var _ interface {
	core.Screener
	core.Settler
} = (*guide)(nil)

func newGuide() *guide { return &guide{walker: walker{inflation: inflation{enabled: true}}} }

func (g *guide) Fork() core.Validator { return &guide{g.walker.fork(), g.lastJoin} }

func (g *guide) Feed(content core.Content) core.Verdict {
	if joins := content.Joins(); len(joins) > 0 {
		g.lastJoin = joins[len(joins)-1]
	}
	g.walker.walk(content, content.Len())
	return g.walker.Verdict
}

// Settled implements core.Settler. A block may hold no filter type at all, so every scanline counts until a CRC decides.
func (g *guide) Settled() bool {
	return g.walker.Confirmed > g.lastJoin || g.walker.position == inChunkData && !g.walker.grammar.role.compressed
}

// Admits implements core.Screener. Where the chunk ends in the block, its CRC and the next header decide at a
// fraction of the cost of inflating.
func (g *guide) Admits(read func() []byte, _ core.BlockState) bool {
	block := read()
	if w := &g.walker; w.position != inChunkData || w.left+crcSize <= int64(len(block)) {
		trial := *w
		trial.inflation = inflation{}
		return trial.survives(block)
	}
	spare := inflate.Take()
	defer spare.Release()
	trial := g.walker.screeningCopy(spare)
	return trial.survives(block)
}

// screeningCopy is a fork that borrows a decoder and keeps no Adler-32.
func (w *walker) screeningCopy(spare *inflate.Decoder) walker {
	trial := *w
	if stream := &trial.inflation.stream; stream.decoder != nil {
		spare.CopyFrom(stream.decoder)
		stream.decoder, stream.unsummed = spare, true
	}
	return trial
}
