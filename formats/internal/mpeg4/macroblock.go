package mpeg4

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
)

// The types of a macroblock in an I or P plane (table B-1). Those with a Q change the quantiser.
const (
	inter = iota
	interQ
	fourVectors
	intra
	intraQ
	stuffing
)

// The types of a macroblock in a B plane, by the zeros that their words start with (table B-4).
const (
	direct = iota
	interpolated
	backwardOnly
	forwardOnly
)

const blockSize, lumaBlocks, blocks = 64, 4, 6

var (
	typeCodes            = [...]bitstream.Code{bitstream.NewCode(intraTypeWords), bitstream.NewCode(interTypeWords)}
	patternCode          = bitstream.NewCode(patternWords)
	vectorCode           = bitstream.NewCode(vectorWords)
	sizeCodes            = [...]bitstream.Code{bitstream.NewCode(lumaSizeWords), bitstream.NewCode(chromaSizeWords)}
	intraCode, interCode = newCoefficients(intraWords), newCoefficients(interWords)
)

// readMacroblock follows section 6.2.6, for an I or P plane.
func (p *plane) readMacroblock() (skipped bool) {
	word := 4 * stuffing
	for word == 4*stuffing {
		if p.kind == planeP && p.Flag() {
			return true
		}
		word = p.Word(typeCodes[p.kind])
	}
	kind := word / 4
	isIntra := kind >= intra
	p.Skip(bitstream.Bit(isIntra && !p.short)) // AC prediction
	pattern := p.Word(patternCode)<<2 | word%4
	if !isIntra {
		pattern ^= 0b111100
	}
	p.Skip(2 * bitstream.Bit(kind == interQ || kind == intraQ))
	p.Skip(bitstream.Bit(p.interlaced && (isIntra || pattern != 0))) // field DCT
	switch {
	case isIntra:
		p.readIntraBlocks(pattern)
		return false
	case kind == fourVectors:
		p.skipVectors(4, p.forward)
	default:
		p.skipVectors(p.readFields(1), p.forward)
	}
	p.readInterBlocks(pattern)
	return false
}

// readBidirectional reads a macroblock of a B plane.
func (p *plane) readBidirectional() {
	if p.Flag() {
		return
	}
	hasPattern := !p.Flag()
	kind := p.zeros()
	p.Require(kind <= forwardOnly)
	p.Skip(kind + 1)
	pattern := p.Bits(blocks * bitstream.Bit(hasPattern))
	if kind != direct && pattern != 0 {
		p.SkipIf(1) // the quantiser's change
	}
	p.Skip(bitstream.Bit(p.interlaced && pattern != 0)) // field DCT
	switch kind {
	case direct:
		p.skipVectors(1, 1)
	case interpolated:
		vectors := p.readFields(2)
		p.skipVectors(vectors, p.forward)
		p.skipVectors(vectors, p.backward)
	case backwardOnly:
		p.skipVectors(p.readFields(1), p.backward)
	default:
		p.skipVectors(p.readFields(1), p.forward)
	}
	p.readInterBlocks(pattern)
}

// readFields returns how many vectors each direction has: two if the fields are predicted apart.
func (p *plane) readFields(directions int) (vectors int) {
	if !p.interlaced || !p.Flag() {
		return 1
	}
	p.Skip(2 * directions)
	return 2
}

func (p *plane) skipVectors(count, fcode int) {
	for range 2 * count {
		if p.Word(vectorCode) != 0 {
			p.Skip(fcode) // the sign and the residual
		}
	}
}

func (p *plane) readIntraBlocks(pattern int) {
	code := intraCode
	if p.short {
		code = interCode
	}
	for block := range blocks {
		p.skipFirstCoefficient(block)
		if pattern>>(blocks-1-block)&1 != 0 {
			code.read(p, blockSize-1)
		}
	}
}

func (p *plane) skipFirstCoefficient(block int) {
	const longestUnmarked = 8
	if p.short {
		p.Require(p.Bits(8)&0x7f != 0)
		return
	}
	size := p.Word(sizeCodes[block/lumaBlocks])
	p.Skip(size + bitstream.Bit(size > longestUnmarked))
}

func (p *plane) readInterBlocks(pattern int) {
	for range bits.OnesCount(uint(pattern)) {
		interCode.read(p, blockSize)
	}
}

// coefficients is the code for the coefficients of one kind of block. Its value after the last event is the escape.
type coefficients struct {
	code   bitstream.Code
	events []event
}

// event is a coefficient after a run of zeros.
type event struct {
	last bool
	run  int
	// longestRun is that of all words with the same level, which one kind of escape adds to.
	longestRun int
}

func newCoefficients(table [2][][]uint32) *coefficients {
	var words []uint32
	var events []event
	for last, runs := range table {
		for run, levels := range runs {
			for level, word := range levels {
				longest := run
				for longest+1 < len(runs) && level < len(runs[longest+1]) {
					longest++
				}
				words, events = append(words, word), append(events, event{last == 1, run, longest})
			}
		}
	}
	return &coefficients{bitstream.NewCode(append(words, escapeWord)), events}
}

// read passes over the coefficients of a block, which has room for so many.
func (c *coefficients) read(p *plane, room int) {
	for {
		var e event
		value := p.Word(c.code)
		if value < len(c.events) {
			e = c.events[value]
			p.Skip(1)
		} else {
			e = c.readEscape(p)
		}
		room -= e.run + 1
		if !p.Require(room >= 0) || e.last {
			return
		}
	}
}

// readEscape follows section 7.4.1.3.
func (c *coefficients) readEscape(p *plane) (e event) {
	if p.short {
		e = event{last: p.Flag(), run: p.Bits(6)}
		p.Require(p.Bits(8) != 0)
		return e
	}
	addsRun := p.Flag()
	if addsRun && p.Flag() {
		e = event{last: p.Flag(), run: p.Bits(6)}
		p.Require(p.Flag() && p.Bits(12) != 0 && p.Flag())
		return e
	}
	value := p.Word(c.code)
	if p.Require(value < len(c.events)) {
		e = c.events[value]
	}
	p.Skip(1)
	if addsRun {
		e.run += e.longestRun + 1
	}
	return e
}
