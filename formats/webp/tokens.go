package webp

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// The dimensions of the token probabilities (section 13.3).
const planes, bands, contexts, tokenBranches = 4, 8, 3, 11

const (
	planeYAfterY2 = iota
	planeY2
	planeChroma
	planeYWithDC
)

// The places in edge.coded.
const firstU, firstV, y2 = 4, 6, 8

var bandOf = [16]byte{0, 1, 2, 3, 6, 4, 5, 6, 6, 6, 6, 6, 6, 6, 6, 7}

// extraBits holds the probabilities of the bits after a token of each category (section 13.2).
var extraBits = [6][]byte{
	{159}, {165, 145}, {173, 148, 140}, {176, 155, 140, 135}, {180, 157, 141, 134, 130},
	{254, 254, 243, 230, 196, 177, 153, 140, 133, 130, 129},
}

// largeTree is the part of the token tree for values over one. Leaves from 3 on are the categories.
var largeTree = []int8{2, 6, 0, 4, -1, -2, 8, 10, -3, -4, 12, 14, -5, -6, -7, -8}

func (f *keyFrame) readResidue(d *boolDecoder, above, left *edge, hasY2, skipped bool) {
	if skipped {
		count := y2 + bitstream.Bit(hasY2)
		clear(above.coded[:count])
		clear(left.coded[:count])
		return
	}
	read := func(plane, first, side int) {
		for y := first; y < first+side; y++ {
			for x := first; x < first+side; x++ {
				above.coded[x] = f.readBlock(d, plane, above.coded[x]+left.coded[y])
				left.coded[y] = above.coded[x]
			}
		}
	}
	if hasY2 {
		read(planeY2, y2, 1)
		read(planeYAfterY2, 0, 4)
	} else {
		read(planeYWithDC, 0, 4)
	}
	read(planeChroma, firstU, 2)
	read(planeChroma, firstV, 2)
}

// readBlock passes over a block's tokens, and returns 1 unless the first was the end of the block.
func (f *keyFrame) readBlock(d *boolDecoder, plane int, context byte) (coded byte) {
	i, afterZero := 0, false
	if plane == planeYAfterY2 {
		i = 1
	}
	for ; i < len(bandOf); i++ {
		p := &f.tokens[plane][bandOf[i]][context]
		if !afterZero && !d.bit(p[0]) {
			break
		}
		coded, context = 1, 0
		afterZero = !d.bit(p[1])
		if afterZero {
			continue
		}
		context = 1
		if d.bit(p[2]) {
			context = 2
			leaf := readTree(d, largeTree, p[3:])
			if leaf >= 3 {
				for _, probability := range extraBits[leaf-3] {
					d.bit(probability)
				}
			}
		}
		d.flag() // the sign
	}
	return coded
}

// boolDecoder is the boolean entropy decoder of RFC 6386, section 7, on one partition.
type boolDecoder struct {
	data []byte
	next int // may pass the end of data, after which zeros are read
	// value is the code less the bottom of the interval, with spare bits below the eight that span compares to.
	value uint64
	spare int
	span  uint64
}

func newBoolDecoder(data []byte) boolDecoder { return boolDecoder{data: data, spare: -8, span: 255} }

func (d *boolDecoder) bit(probability byte) bool {
	if d.spare < 0 {
		d.value, d.spare = d.value<<8, d.spare+8
		if d.next < len(d.data) {
			d.value |= uint64(d.data[d.next])
		}
		d.next++
	}
	split := 1 + (d.span-1)*uint64(probability)>>8
	scaled := split << (d.spare & 63)
	one := d.value >= scaled
	if one {
		d.value, split = d.value-scaled, d.span-split
	}
	shift := bits.LeadingZeros8(uint8(split))
	d.span, d.spare = split<<(shift&7), d.spare-shift
	return one
}

func (d *boolDecoder) flag() bool { return d.bit(128) }

func (d *boolDecoder) literal(width int) (value int) {
	for range width {
		value = value<<1 | bitstream.Bit(d.flag())
	}
	return value
}

// skipOptional passes over so many fields that each come after a flag.
func (d *boolDecoder) skipOptional(fields, width int) {
	for range fields {
		if d.flag() {
			d.literal(width)
		}
	}
}

func (d *boolDecoder) overrun() bool { return d.next > len(d.data)+1 }

// atEnd reports that the partition ends as encoders end it: with the very bottom of the last interval, and a few
// zeros. Foreign data that happens to last just as long seldom does.
func (d *boolDecoder) atEnd() bool {
	rest := d.data[min(d.next, len(d.data)):]
	return !d.overrun() && d.value == 0 && len(rest) <= threshold.WebPFlushBytes && texture.Blank(rest)
}
