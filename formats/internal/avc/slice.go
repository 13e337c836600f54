package avc

import "sherd/formats/internal/bitstream"

// How many CABAC models contextInit lists, and how many a plane has. The standard numbers those of the chroma planes in
// 4:4:4 apart, but they start as luma's do. The other four are the coded_block_flag of 8x8 blocks.
const listedContexts, planeContexts = 460, 464

// slice is the state of parsing one slice.
type slice struct {
	bitstream.Reader
	sequence
	picture
	// first and next are the addresses of the slice's first macroblock, and of the one to come.
	first, next, kind, model int
	// paired says that macroblocks come in pairs (MBAFF), and field that the current one belongs to a field.
	paired, field bool
	// entered counts macroblocks, of which one byte can hold hundreds.
	entered int

	coder  bitstream.Arithmetic
	models [3 * planeContexts]bitstream.Context
	// planeModels is where those of the current plane start.
	planeModels int
	// qpChanged says that the previous macroblock had an mb_qp_delta other than zero.
	qpChanged bool
	// oldX264 asks for the way in which older versions of x264 code 4:4:4, against the standard.
	oldX264 bool

	// row holds the latest macroblock or pair of each column.
	row         []macroblock
	current     macroblock
	left, above *macroblock
	// leftOfLowerHalf differs from the left neighbour's traits only in a pair.
	leftOfLowerHalf traits
	// seenLeft and seenAbove stand in for neighbours in a pair of the other kind, frame or field.
	seenLeft, seenAbove macroblock
}

// Parse parses a NAL unit if it is a slice, and a picture parameter set has come.
func (s Stream) Parse(nal []byte) bitstream.Result {
	if kind := nal[0] & 31; kind != nalSlice && kind != nalIDR || len(s.pictures) == 0 {
		return bitstream.Result{}
	}
	data := bitstream.Unescape(nal[1:])
	p := &slice{Reader: bitstream.Reader{Data: data}}
	result := p.read(s, nal)
	if result.Outcome != bitstream.Corrupt || !p.cabac || !p.transform8x8 || p.chromaFormat != fullChroma {
		return result
	}
	p = &slice{Reader: bitstream.Reader{Data: data}, oldX264: true}
	second := p.read(s, nal)
	second.Reach, second.Work = max(second.Reach, result.Reach), second.Work+result.Work
	return second
}

func (s *slice) read(stream Stream, nal []byte) bitstream.Result {
	if !s.readHeader(stream, nal[0]) && !s.Failed() {
		return bitstream.Result{}
	}
	if !s.Failed() {
		s.readData()
	}
	result := s.Result(len(nal), listedContexts/8+len(s.row)+s.entered/2)
	result.EndsPicture = s.next == s.width*s.height
	return result
}

func (s *slice) readData() {
	s.row = make([]macroblock, s.width<<bitstream.Bit(s.paired))
	s.next = s.first
	if s.cabac {
		s.readCABAC()
	} else {
		s.readCAVLC()
	}
	s.Require(s.next > s.first && !s.inLowerOfPair())
}

// readCABAC follows section 7.3.4.
func (s *slice) readCABAC() {
	for s.At&7 != 0 {
		s.Require(s.Flag())
	}
	for i := range listedContexts {
		s.models[i] = bitstream.NewContext(int(contextInit[s.model][2*i]), int(contextInit[s.model][2*i+1]), s.qp)
	}
	if s.chromaFormat == fullChroma {
		copy(s.models[firstModels[luma8x8].coded:planeContexts], s.models[firstModels[luma4x4].coded:])
		copy(s.models[planeContexts:], s.models[:planeContexts])
		copy(s.models[2*planeContexts:], s.models[:planeContexts])
	}
	s.Require(s.coder.Start(s.Data, s.At/8))
	for ended := false; !ended && s.enter(); {
		if s.kind != sliceI && s.bin(11+13*s.kind+s.neighbours(isCoded)) == 1 {
			s.qpChanged = false
		} else {
			s.readMacroblock()
		}
		s.leave()
		ended = !s.inLowerOfPair() && s.coder.Terminate()
		s.At = s.coder.At()
	}
	s.Require(!s.Failed() && s.stopsHere())
}

// stopsHere checks the end of the arithmetic code, whose last bit is the stop bit, with zeros after it (section 9.3.4.5).
// Two encoders put other bits in the rest of that byte, which no decoder reads.
func (s *slice) stopsHere() bool {
	last, stop := s.At-1, s.StopBit()
	rest := s.Data[last/8] << (last & 7)
	switch {
	case stop/8 != last/8 || rest < 0x80:
		return false
	case stop == last || rest == 0x80|1<<(last&7): // x264 hides a signature in the byte's lowest bit
		return true
	}
	// Google's encoder leaves the rest of its register there. The end of a row makes up for the bits that go unchecked.
	return s.next%len(s.row) == 0
}

func (s *slice) readCAVLC() {
	stop := s.StopBit()
	for s.At < stop && !s.Failed() {
		if s.kind != sliceI && s.readSkipRun() > 0 && s.At >= stop {
			break
		}
		if s.enter() {
			s.readMacroblock()
			s.leave()
		}
	}
	s.Require(s.At == stop)
}

func (s *slice) readSkipRun() int {
	run := s.Golomb(s.width*s.height - s.next)
	remembered := min(run, len(s.row))
	s.next += run - remembered
	s.entered += remembered
	s.current = macroblock{}
	for range remembered {
		s.leave()
	}
	return run
}

// enter starts a macroblock, and reports whether parsing can go on.
func (s *slice) enter() bool {
	s.entered++
	s.current, s.left, s.above = macroblock{}, &outside, &outside
	if s.paired {
		s.enterPair()
	} else {
		x := s.next % s.width
		if x > 0 && s.next > s.first {
			s.left = &s.row[x-1]
		}
		if s.next-s.width >= s.first {
			s.above = &s.row[x]
		}
		s.leftOfLowerHalf = s.left.traits
	}
	return !s.Failed() && s.Require(s.next < s.width*s.height)
}

func (s *slice) leave() {
	s.current.field = s.field
	s.row[s.next%len(s.row)] = s.current
	s.next++
}

func (s *slice) bin(context int) int { return s.coder.Bin(&s.models[context]) }

// neighbours counts those to the left and above that have a trait.
func (s *slice) neighbours(t traits) int {
	return bitstream.Bit(s.left.traits&t != 0) + bitstream.Bit(s.above.traits&t != 0)
}
