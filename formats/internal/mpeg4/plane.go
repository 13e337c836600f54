package mpeg4

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/threshold"
)

// The values of vop_coding_type.
const (
	planeI = iota
	planeP
	planeB
	planeS
)

const (
	// macroblocksPerWork is how many macroblocks without data are passed in the time of a byte.
	macroblocksPerWork = 32
	// maxWork bounds the planes of one frame.
	maxWork = 64 << 20
)

// plane is a video object plane, which is one picture, as it is being read.
type plane struct {
	bitstream.Reader
	layer
	kind int
	// short says that it is coded as in H.263.
	short bool
	// forward and backward are the fcodes, which set the range of the motion vectors.
	forward, backward int
}

// parsePlane follows section 6.2.5.
func (s *Stream) parsePlane(data []byte) bitstream.Result {
	p := plane{Reader: bitstream.Reader{Data: data}, layer: s.layer}
	p.kind = p.Bits(2)
	p.skipTime()
	coded, reference := p.Flag(), s.skipped
	if !coded && !p.Failed() && p.macroblocks > 0 {
		return p.finish(0)
	}
	if p.kind != planeB {
		s.skipped = nil
	}
	// A faulty header is as likely to be an encoder's quirk as damage, so it leaves the plane unchecked.
	if !p.readHeader() || p.kind == planeB && reference == nil {
		return bitstream.Result{}
	}
	skipped := reference
	if p.kind != planeB {
		skipped = make([]bool, p.macroblocks)
	}
	p.readMacroblocks(skipped)
	result := p.finish(p.macroblocks / macroblocksPerWork)
	if result.Outcome == bitstream.Exact {
		s.skipped = skipped
	}
	return result
}

func (p *plane) skipTime() {
	for p.Flag() {
		continue
	}
	p.Require(p.Flag())
	p.Skip(p.timeBits)
	p.Require(p.Flag())
}

// readHeader reads on after vop_coded, and reports whether the plane can be parsed.
func (p *plane) readHeader() bool {
	p.Skip(bitstream.Bit(p.kind == planeP)) // rounding
	p.Require(p.Bits(3) == 0)               // every intra block starts with the size of its first coefficient
	p.Skip(2 * bitstream.Bit(p.interlaced))
	p.Require(p.Bits(5) != 0) // the quantiser
	p.forward, p.backward = 1, 1
	if p.kind != planeI {
		p.forward = p.Bits(3)
	}
	if p.kind == planeB {
		p.backward = p.Bits(3)
	}
	return !p.Failed() && p.macroblocks > 0 && p.kind != planeS && p.forward > 0 && p.backward > 0
}

// readMacroblocks notes which are skipped in an I or P plane. A B plane has no bits at all for those.
func (p *plane) readMacroblocks(skipped []bool) {
	least := 0
	for i := 0; i < p.macroblocks && !p.Failed(); i++ {
		if p.kind == planeB && skipped[i] {
			continue
		}
		p.readPacketHeaders(least, i)
		if p.kind == planeB {
			p.readBidirectional()
		} else {
			skipped[i] = p.readMacroblock()
		}
		least = i + 1
	}
	p.readPacketHeaders(least, p.macroblocks-1)
}

// readPacketHeaders reads the headers of the video packets that start here, at a macroblock between two numbers.
func (p *plane) readPacketHeaders(least, most int) {
	const markerZeros = 15
	for p.resyncs && !p.Failed() {
		stuffing := 8 - p.At&7
		window := p.Window()
		zeros := bits.LeadingZeros64(window << stuffing)
		if window>>(64-stuffing) != 1<<(stuffing-1)-1 || zeros < markerZeros+max(p.forward, p.backward) || zeros > 32 {
			return
		}
		p.Skip(stuffing + zeros + 1)
		number := p.Bits(max(bits.Len(uint(p.macroblocks-1)), 1))
		p.Require(number >= least && number <= most)
		p.Skip(5) // the quantiser
		if p.Flag() {
			p.skipTime()
			p.Skip(2 + 3 + 3*p.kind) // the type, the threshold and the fcodes again
		}
	}
}

func (p *plane) finish(work int) bitstream.Result {
	p.Require(8*len(p.Data)-p.At <= threshold.MPEG4TrailingBits)
	return p.Result(len(p.Data), work)
}

// zeros counts the zero bits that come next, up to 32.
func (p *plane) zeros() int { return bits.LeadingZeros32(p.Peek()) }
