package png

import (
	"sync"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

// guide inflates from the first byte, so that every block has a score and foreign data is noticed soon after a cut.
type guide struct{ walker walker }

// spareDecoders lets a block be tried without allocating a window.
var spareDecoders sync.Pool

func newGuide() *guide { return &guide{walker{audit: audit{enabled: true}}} }

// Fork implements core.Validator.
func (g *guide) Fork() core.Validator { return &guide{g.walker.fork()} }

// Feed implements core.Validator.
func (g *guide) Feed(content core.Content) core.Verdict {
	g.walker.walk(content, content.Len())
	return g.walker.verdict
}

// Admits implements core.Screener. Where the chunk ends in the block, its CRC and the next header decide at a
// fraction of the cost of inflating.
func (g *guide) Admits(block []byte, _ core.BlockState) bool {
	trial := g.walker
	if trial.position != inChunkData || trial.left+crcSize <= int64(len(block)) {
		trial.audit = audit{}
		return trial.survives(block)
	}
	if stream := &trial.audit.stream; stream.decoder != nil {
		spare, ok := spareDecoders.Get().(*inflate.Decoder)
		if !ok {
			spare = inflate.New()
		}
		defer spareDecoders.Put(spare)
		spare.CopyFrom(stream.decoder)
		stream.decoder = spare
	}
	return trial.survives(block)
}

// survives reads data, and reports that it contradicts nothing.
func (w *walker) survives(data []byte) bool {
	for len(data) > 0 && w.verdict.Status == core.NeedsMore {
		n, reason := w.step(data)
		if reason != "" {
			return false
		}
		data, w.offset = data[n:], w.offset+int64(n)
	}
	return true
}
