package mpeg4

import (
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/threshold"
)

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
