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
	coded, skipped := p.Flag(), s.skipped
	if !coded && !p.Failed() && p.macroblocks > 0 {
		return p.finish(0)
	}
	if p.kind != planeB {
		s.skipped = nil
	}
	// A faulty header is as likely to be an encoder's quirk as damage, so it leaves the plane unchecked.
	if !p.readHeader() || p.kind == planeB && skipped == nil {
		return bitstream.Result{}
	}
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

// shortFormats holds the macroblocks of each source format, from sub-QCIF to 16CIF (table 6-25).
var shortFormats = [8]int{1: 48, 2: 99, 3: 396, 4: 1584, 5: 6336}

// ParseShort takes a plane with a short header (section 6.2.5.2), which is a picture of baseline H.263.
func ParseShort(frame []byte) bitstream.Result {
	const startMark, groupZeros = 1 << 5, 16
	p := plane{Reader: bitstream.Reader{Data: frame}, short: true, forward: 1}
	p.Require(p.Bits(22) == startMark)
	p.Skip(8 + 5) // the time, and hints for the display
	p.macroblocks = shortFormats[p.Bits(3)]
	p.kind = p.Bits(1)
	p.Require(p.Bits(4) == 0) // the options of H.263's annexes
	p.Skip(5)                 // the quantiser
	p.Require(!p.Flag())
	for p.Flag() {
		p.Skip(8)
	}
	if p.Failed() || p.macroblocks == 0 {
		return bitstream.Result{}
	}
	for i := 0; i < p.macroblocks && !p.Failed(); i++ {
		if zeros := p.zeros(); zeros >= groupZeros {
			p.Require(zeros < groupZeros+8)
			p.Skip(zeros + 1 + 5 + 2 + 5) // the number of a group of blocks, a frame's mark and the quantiser
		}
		p.readMacroblock()
	}
	// The end of a sequence, or padding, may follow.
	if p.zeros() >= groupZeros && 8*len(frame)-p.At <= 2*threshold.MPEG4TrailingBits+8 {
		p.At = max(p.At, 8*len(frame))
	}
	return p.finish(p.macroblocks / macroblocksPerWork)
}
