package avc

import "sherd/formats/internal/bitstream"

// How many CABAC models there are, and how many of them are used outside 4:4:4.
const contexts, commonContexts = 1024, 460

// slice is the state of parsing one slice.
type slice struct {
	bitstream.Reader
	sequence
	picture
	first, kind, model int
	// entered counts macroblocks, of which one byte can hold hundreds.
	entered int

	coder  bitstream.Arithmetic
	models [contexts]bitstream.Context
	// qpChanged says that the previous macroblock had an mb_qp_delta other than zero.
	qpChanged bool

	// row holds the latest macroblock of each column.
	row         []macroblock
	current     macroblock
	left, above *macroblock
}

// Parse parses a NAL unit if it is a slice.
func (s Stream) Parse(nal []byte) bitstream.Result {
	if kind := nal[0] & 31; kind != nalSlice && kind != nalIDR {
		return bitstream.Result{}
	}
	p := &slice{Reader: bitstream.Reader{Data: bitstream.Unescape(nal[1:])}}
	if !p.readHeader(s, nal[0]) {
		return bitstream.Result{}
	}
	if !p.Failed() {
		if p.row = make([]macroblock, p.width); p.cabac {
			p.readCABAC()
		} else {
			p.readCAVLC()
		}
	}
	return p.Result(len(nal), commonContexts/8+p.width+p.entered/2)
}

// readCABAC follows section 7.3.4.
func (s *slice) readCABAC() {
	for s.At&7 != 0 {
		s.Require(s.Flag())
	}
	for i := range max(commonContexts, contexts*(s.chromaFormat/fullChroma)) {
		s.models[i] = bitstream.NewContext(int(contextInit[s.model][2*i]), int(contextInit[s.model][2*i+1]), s.qp)
	}
	s.Require(s.coder.Start(s.Data, s.At/8))
	for address, ended := s.first, false; !ended && s.enter(address); address++ {
		if s.kind != sliceI && s.bin(11+13*s.kind+s.neighbours(isCoded)) == 1 {
			s.qpChanged = false
		} else {
			s.readMacroblock()
		}
		s.row[address%s.width] = s.current
		ended = s.coder.Terminate()
		s.At = s.coder.At()
	}
	// x264 hides a signature in the bits after the last one that the decoder reads, which moves the stop bit.
	last, stop := s.At-1, s.StopBit()
	s.Require(stop == last || stop == last|7 && s.Data[last/8]<<(last&7)&^(1<<(last&7)) == 0x80)
}

func (s *slice) readCAVLC() {
	stop := s.StopBit()
	for address := s.first; s.At < stop && !s.Failed(); address++ {
		if s.kind != sliceI {
			run := s.Golomb(s.width*s.height - address)
			for i := range min(run, s.width) {
				s.row[(address+i)%s.width] = macroblock{}
			}
			s.entered += min(run, s.width)
			if address += run; run > 0 && s.At >= stop {
				break
			}
		}
		if s.enter(address) {
			s.readMacroblock()
			s.row[address%s.width] = s.current
		}
	}
	s.Require(s.At == stop)
}

// enter starts a macroblock, and reports whether parsing can go on.
func (s *slice) enter(address int) bool {
	x := address % s.width
	s.entered++
	s.current, s.left, s.above = macroblock{}, &outside, &outside
	if x > 0 && address > s.first {
		s.left = &s.row[x-1]
	}
	if address-s.width >= s.first {
		s.above = &s.row[x]
	}
	return !s.Failed() && s.Require(address < s.width*s.height)
}

func (s *slice) bin(context int) int { return s.coder.Bin(&s.models[context]) }

// neighbours counts those to the left and above that have a trait.
func (s *slice) neighbours(t traits) int {
	return bitstream.Bit(s.left.traits&t != 0) + bitstream.Bit(s.above.traits&t != 0)
}
