package gzip

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
)

const (
	// longestCoded is how far before its end a coded block is looked for, and longestHeader how far after it a check.
	longestCoded, longestHeader = 96 << 10, 320
	// plainPerWork is the input that a unit of work inflates without demands.
	plainPerWork = 3
)

// anchor is a place where the broken deflate block may end, since a sound header or trailer follows.
type anchor struct {
	// The last run of the deflate block starts in one of these blocks.
	first, last core.Block
	// end is the image offset at which a stored block ends, and zero for a coded one.
	end int64
	// symbols, if set, counts those from the start of each block to the end, for the last so many blocks.
	symbols []int
}

// sweep looks for the end of the broken deflate block, the only check in data with few matches, and tries the runs
// that lead there from every cut.
func (s *search) sweep(parent *attempt, cuts []cut) {
	s.swept = true
	// The earliest cut may lie before the header of the block.
	i := len(cuts) - 1
	for i >= 0 && (cuts[i].decoder == nil || cuts[i].checks < parent.Validator.checks || !cuts[i].decoder.InCheckedBlock()) {
		i--
	}
	if i < 0 {
		return
	}
	find := s.codedAnchors
	if cuts[i].storedLeft() > 0 {
		find = s.storedAnchors
	}
	find(cuts[i], func(found anchor) bool {
		parent.Notes = append(parent.Notes, found)
		s.tryAnchor(parent, cuts, found, false)
		return s.Working()
	})
}

// storedAnchors finds the checks that lie at the one offset in a block at which a stored block can end.
func (s *search) storedAnchors(c cut, yield func(anchor) bool) {
	decoder, left := inflate.Take(), c.storedLeft()
	defer decoder.Release()
	for b := range s.blocks.Around(c.next) {
		end := s.Grid.Start(b) + left%s.Grid.BlockSize
		if !s.Spend(workPerTrial / 2) {
			return
		}
		after := s.Peek(end, longestHeader)
		sound := len(after) >= trailerLength && le.Uint32(after[4:]) == uint32(c.size+left)
		if !c.decoder.InFinalBlock() {
			decoder.Reset()
			decoder.Feed(after, func([]byte) bool { return false })
			sound = decoder.CheckedHeaders() > 0
		}
		if sound && s.Available(b) && !yield(anchor{end: end}) {
			return
		}
	}
}

// codedAnchors inflates the whole pool with the codes of the broken block. Huffman codes fall into step by themselves,
// so it does not matter where a pass enters the true run: it leaves by the true end.
func (s *search) codedAnchors(c cut, yield func(anchor) bool) {
	decoder := inflate.Take()
	defer decoder.Release()
	var first, next core.Block
	for b := range s.blocks.Around(c.next) {
		if b >= first && b < next || !s.Available(b) {
			continue
		}
		decoder.CopyFrom(c.decoder)
		decoder.Demand(0)
		decoder.PadHistory()
		last, sound := s.passCoded(c, decoder, b)
		first, next = b, max(last, b+1)
		if sound {
			next = last + 1
			reach := core.Block(longestCoded / s.Grid.BlockSize)
			// The pass before may have come to a false end in the first block of the run, before it fell into step.
			found := anchor{first: max(b-1, last-reach), last: last}
			if c.demands&inflate.FullBlocks != 0 && !c.decoder.InFinalBlock() {
				found.symbols = s.countSymbols(c, decoder, max(b, found.first), last)
			}
			if !yield(found) {
				return
			}
		}
		if !s.Working() {
			return
		}
	}
}

// passCoded inflates from block b to the end of the deflate block. It returns where that is, and whether it is sound.
func (s *search) passCoded(c cut, decoder *inflate.Decoder, b core.Block) (last core.Block, sound bool) {
	const mostOutput = 16 << 20 // of one deflate block
	headers := decoder.CheckedHeaders()
	for ; s.Available(b); b++ {
		consumed, state := decoder.Feed(s.Bytes(b), func([]byte) bool { return true })
		switch {
		case !s.Spend(int64(workPerTrial + consumed/plainPerWork)):
			return b, false
		case decoder.CheckedHeaders() > headers:
			return b, true
		case state == inflate.Done && c.decoder.InFinalBlock():
			size := s.Peek(s.Grid.Start(b)+int64(consumed)+4, 4)
			return b, len(size) == 4 && le.Uint32(size)-uint32(c.size)+mostOutput/16 < mostOutput
		case state != inflate.NeedsInput:
			return b, false
		}
	}
	return b, false
}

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
