package webp

import (
	"math/bits"

	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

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
		value <<= 1
		if d.flag() {
			value++
		}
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
