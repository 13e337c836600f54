package mpeg

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/texture"
)

// The values of picture_coding_type.
const (
	intraCoded = 1 + iota
	predicted
	bidirectional
)

// picture is what the syntax of slices depends on, and how many macroblocks have been read. No pixel is computed.
type picture struct {
	sequence
	kind int
	// ranges holds f_code, by direction and axis.
	ranges [2][2]int
	// frame is false for a field, and framesOnly is frame_pred_frame_dct.
	frame, framesOnly, concealment bool
	intraTable                     int // intra_vlc_format

	columns, macroblocks int
	// next is the address at which the next slice must start (section 6.1.2.2).
	next int
}

func (p *picture) measure() {
	rows := (p.height + 15) / 16
	if p.interlaced {
		rows = (p.height + 31) / 32 * 2
	}
	if !p.frame {
		rows /= 2
	}
	p.columns = (p.width + 15) / 16
	p.macroblocks = p.columns * rows
}

func (p *picture) whole() bool { return p.next == p.macroblocks }

// readSlice follows section 6.2.4.
func (p *picture) readSlice(r *bitstream.Reader, row int) bool {
	const tallPicture = 2800
	if p.kind < intraCoded || p.kind > bidirectional {
		return false
	}
	if p.mpeg2 && p.height > tallPicture {
		row += r.Bits(3) << 7
	}
	for r.At += 5; r.Flag(); {
		r.At += 8
	}
	address, limit := row*p.columns-1, p.macroblocks
	if p.mpeg2 { // a slice stays in its row
		limit = min(limit, (row+1)*p.columns)
	}
	for first := true; first || r.Window()>>(64-23) != 0; first = false {
		step := readIncrement(r)
		address += step
		if step == 0 || address >= limit || (first || p.kind == intraCoded) && address != p.next || !p.readMacroblock(r) {
			return false
		}
		p.next = address + 1
	}
	return !r.Failed() && texture.Blank(r.Data[(r.At+7)/8:]) // stuffing
}

// readIncrement returns 0 for an invalid code.
func readIncrement(r *bitstream.Reader) (step int) {
	for {
		value, ok := increments.read(r)
		switch {
		case !ok:
			return 0
		case value == incrementEscape:
			step += 33
		case value != incrementStuffing:
			return step + value
		}
	}
}

// readMacroblock follows section 6.2.5.
func (p *picture) readMacroblock(r *bitstream.Reader) bool {
	parts, ok := macroblockTypes[p.kind].read(r)
	intra := parts&isIntra != 0
	vectors := motion{count: 1, selectsField: !p.frame}
	if moves := parts&(hasForward|hasBackward) != 0; moves && !p.frame {
		vectors = fieldMotions[r.Read(2)]
	} else if moves && !p.framesOnly {
		vectors = frameMotions[r.Read(2)]
	}
	if p.frame && !p.framesOnly && parts&(isIntra|hasPattern) != 0 {
		r.At++ // dct_type
	}
	if parts&hasQuantiser != 0 && r.Read(5) == 0 {
		return false
	}
	if parts&hasForward != 0 || intra && p.concealment {
		ok = ok && vectors.read(r, p.ranges[0])
	}
	if parts&hasBackward != 0 {
		ok = ok && vectors.read(r, p.ranges[1])
	}
	if !ok || intra && p.concealment && !r.Flag() {
		return false
	}
	if intra {
		return p.readIntraBlocks(r)
	}
	return parts&hasPattern == 0 || p.readPatternBlocks(r)
}

// motion is a row of tables 6-17 and 6-18.
type motion struct {
	count                   int
	selectsField, dualPrime bool
}

var (
	frameMotions = [4]motion{1: {count: 2, selectsField: true}, 2: {count: 1}, 3: {count: 1, dualPrime: true}}
	fieldMotions = [4]motion{1: {count: 1, selectsField: true}, 2: {count: 2, selectsField: true}, 3: frameMotions[3]}
)

// read follows section 6.2.5.2. The codes of table B-10 are those of table B-1, with 1 for no motion.
func (m motion) read(r *bitstream.Reader, ranges [2]int) bool {
	for range m.count {
		if m.selectsField {
			r.At++
		}
		for _, fCode := range ranges {
			value, ok := increments.read(r)
			if !ok || value >= incrementEscape || fCode == 0 {
				return false
			}
			if value > 1 {
				r.At += fCode - 1
			}
			if m.dualPrime && r.Flag() {
				r.At++
			}
		}
	}
	return m.count > 0
}

const (
	lumaBlocks, chromaBlocks = 4, 2
	blockCoefficients        = 64
)

func (p *picture) readIntraBlocks(r *bitstream.Reader) bool {
	for block := range lumaBlocks + chromaBlocks + p.extraBlocks {
		size, _ := dcSizes[min(block/lumaBlocks, 1)].read(r) // every string of bits is a code
		r.At += size
		if !p.readCoefficients(r, coefficients[p.intraTable], 1) {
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
		ok = ok && p.readCoefficients(r, coefficients[0], done)
	}
	return ok
}

// readCoefficients reads to the end of a block (section 6.2.6). Only an escape's run is counted, since it is enough
// to know the lengths of the other codes.
func (p *picture) readCoefficients(r *bitstream.Reader, table *codes, done int) bool {
	const escapeSize, runSize = 6, 6
	for ; done <= blockCoefficients; done++ {
		window := r.Window()
		entry := table[window>>(64-longestCode)]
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
