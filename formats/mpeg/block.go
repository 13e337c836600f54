package mpeg

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
)

const (
	lumaBlocks, chromaBlocks = 4, 2
	blockCoefficients        = 64
)

func (p *picture) readIntraBlocks(r *bitstream.Reader) bool {
	table := coefficients
	if p.intraTable {
		table = intraCoefficients
	}
	for block := range lumaBlocks + chromaBlocks + p.extraBlocks {
		sizes := lumaSizes
		if block >= lumaBlocks {
			sizes = chromaSizes
		}
		size, _ := sizes.read(r) // every string of bits is a code
		r.At += size
		if !p.readCoefficients(r, table, 1) {
			return false
		}
	}
	return true
}

func (p *picture) readPatternBlocks(r *bitstream.Reader) bool {
	blocks, ok := patterns.read(r)
	for range blocks + bits.OnesCount64(uint64(r.Read(p.extraBlocks))) {
		done := 0
		if r.Window()>>63 == 1 { // a block cannot end at once, so its first code may be shorter (table B-14, note 3)
			r.At, done = r.At+2, 1
		}
		ok = ok && p.readCoefficients(r, coefficients, done)
	}
	return ok
}

// readCoefficients reads to the end of a block (section 6.2.6). Only an escape's run is counted, since it is enough
// to know the lengths of the other codes.
func (p *picture) readCoefficients(r *bitstream.Reader, table *codes, done int) bool {
	const escapeSize, runSize = 6, 6
	for ; done <= blockCoefficients; done++ {
		window := r.Window()
		entry := table.entries[window>>(64-longestCode)]
		switch {
		case entry.value == coefficient:
			r.At += int(entry.length) + 1
		case entry.value == endOfBlock:
			r.At += int(entry.length)
			return true
		case entry.value == escape:
			done += int(window << escapeSize >> (64 - runSize))
			r.At += escapeSize + runSize + p.levelSize(window<<(escapeSize+runSize))
		case bits.LeadingZeros64(window) < 12: // the longest codes are 7 to 11 zeros, a one, four bits and the sign
			r.At += bits.LeadingZeros64(window) + 6
		default:
			return false
		}
	}
	return false
}

// levelSize is that of the level in an escape. MPEG-1 has a short and a long form (table B-16).
func (p *picture) levelSize(window uint64) int {
	switch {
	case p.mpeg2:
		return 12
	case window>>56&0x7f == 0:
		return 16
	}
	return 8
}
