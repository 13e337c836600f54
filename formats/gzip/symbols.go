package gzip

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
)

// Where data has few matches, zlib ends a deflate block after 16,383 symbols and gzip after 32,767. That says how
// long the block is, and so which cuts go with which runs.
const symbolBuffer = 16 << 10

// countSymbols returns how many lie between the start of each block and the end of the deflate block, in the last.
func (s *search) countSymbols(c cut, decoder *inflate.Decoder, first, last core.Block) (counts []int) {
	decoder.CopyFrom(c.decoder)
	decoder.Demand(inflate.FullBlocks)
	decoder.PadHistory()
	headers := decoder.CheckedHeaders()
	for b := first; b <= last && s.Spend(s.Grid.BlockSize); b++ {
		counts = append(counts, decoder.Symbols())
		decoder.Feed(s.Bytes(b), func([]byte) bool { return true })
	}
	if decoder.CheckedHeaders() > headers {
		return nil // it has passed for a full block, and the count is that of the next
	}
	for i, total := 0, decoder.Symbols(); i < len(counts); i++ {
		counts[i] = total - counts[i]
	}
	return counts
}

// fills reports whether a deflate block would about be full that goes from a cut through some unknown blocks, and
// then from block b to the anchor.
func (a anchor) fills(c cut, unknown, b core.Block) (fills, known bool) {
	const (
		misread = 24 // until the codes fall into step
		spread  = 16 // the share by which the symbols in a block vary
	)
	i := len(a.symbols) - 1 - int(a.last-b)
	if a.symbols == nil || i < 0 || c.decoder == nil || !c.decoder.InCheckedBlock() || unknown > 0 && len(a.symbols) < 2 {
		return false, false
	}
	guess := 0
	if whole := len(a.symbols) - 1; unknown > 0 {
		guess = int(unknown) * (a.symbols[0] - a.symbols[whole]) / whole
	}
	tolerance := misread + guess/spread
	return (c.decoder.Symbols()+guess+a.symbols[i]+tolerance)%symbolBuffer <= 2*tolerance, true
}
