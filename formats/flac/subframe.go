package flac

import (
	"math/bits"

	"sherd/formats/internal/bitstream"
)

// The subframe types (section 9.2.1).
const (
	constant              = 0
	verbatim              = 1
	firstFixed, lastFixed = 8, 12
	firstLinear           = 32

	maxOrder = 32
)

// fixedCoefficients are those of section 9.2.5, the earliest sample's first.
var fixedCoefficients = [...][]int64{{}, {1}, {-1, 2}, {1, -3, 3}, {-1, 4, -6, 4}}

// subframe reads the samples of one channel in one frame. It stops soon after its reader overruns.
type subframe struct {
	bitstream.Reader
	samples int
	// out takes the samples. If it is nil they are only stepped over, which is several times faster.
	out []int64
}

func (s *subframe) read(depth int) bool {
	kind, wasted := s.Bits(7), 0
	if s.Flag() {
		wasted = bits.LeadingZeros64(s.Window()) + 1
		s.At += wasted
	}
	ok := true
	depth -= wasted
	switch {
	case depth < 1:
		return false
	case kind == constant:
		value := s.signed(depth)
		for i := range s.out {
			s.out[i] = value
		}
	case kind == verbatim:
		s.readPlain(0, s.samples, depth)
	case kind >= firstFixed && kind <= lastFixed:
		ok = s.readPredicted(kind-firstFixed, depth, false)
	case kind >= firstLinear && kind < firstLinear+maxOrder:
		ok = s.readPredicted(kind-firstLinear+1, depth, true)
	default:
		return false
	}
	for i := 0; wasted > 0 && i < len(s.out); i++ {
		s.out[i] <<= wasted
	}
	return ok
}

func (s *subframe) signed(width int) int64 { return s.Read(width) << (64 - width) >> (64 - width) }

func (s *subframe) readPlain(from, to, width int) {
	if s.out == nil {
		s.At += (to - from) * width
		return
	}
	for i := from; i < to; i++ {
		s.out[i] = s.signed(width)
	}
}

// readPredicted follows sections 9.2.5 and 9.2.6.
func (s *subframe) readPredicted(order, depth int, linear bool) bool {
	if order > s.samples {
		return false
	}
	s.readPlain(0, order, depth)
	var room [maxOrder]int64
	weights, shift := room[:order], int64(0) // the earliest sample's first
	if linear {
		precision := s.Bits(4) + 1
		shift = s.signed(5)
		if precision > 15 || shift < 0 {
			return false
		}
		for i := range order {
			weights[order-1-i] = s.signed(precision)
		}
	} else {
		weights = fixedCoefficients[order]
	}
	if !s.readResidual(order) {
		return false
	}
	for i := order; i < len(s.out); i++ {
		var prediction int64
		for j, past := range s.out[i-order : i][:len(weights)] {
			prediction += weights[j] * past
		}
		s.out[i] += prediction >> shift
	}
	return true
}

// readResidual follows section 9.2.7.
func (s *subframe) readResidual(order int) bool {
	method, partitionOrder := s.Bits(2), s.Read(4)
	size, width := s.samples>>partitionOrder, 4+method
	if method > 1 || size<<partitionOrder != s.samples || size < order {
		return false
	}
	for from, to := order, size; to <= s.samples && !s.Failed(); from, to = to, to+size {
		parameter := s.Bits(width)
		switch {
		case parameter == 1<<width-1:
			s.readPlain(from, to, s.Bits(5))
		case s.out == nil:
			s.skipRice(to-from, parameter)
		default:
			s.readRice(s.out[from:to], parameter)
		}
	}
	return true
}

// skipRice takes as many codes from each window as it holds.
func (s *subframe) skipRice(count, parameter int) {
	for count > 0 {
		if s.Failed() {
			s.At += count * (parameter + 1)
			return
		}
		window, used := s.Window(), 0
		for ; count > 0; count-- {
			zeros := bits.LeadingZeros64(window)
			if used+zeros >= bitstream.WindowBits {
				used = max(used, bitstream.WindowBits)
				break
			}
			window <<= uint(zeros + 1 + parameter)
			used += zeros + 1 + parameter
		}
		s.At += used
	}
}

func (s *subframe) readRice(out []int64, parameter int) {
	for i := range out {
		quotient, zeros := 0, bits.LeadingZeros64(s.Window())
		for ; zeros >= bitstream.WindowBits && !s.Failed(); zeros = bits.LeadingZeros64(s.Window()) {
			quotient += bitstream.WindowBits
			s.At += bitstream.WindowBits
		}
		s.At += zeros + 1
		folded := int64(quotient+zeros)<<parameter | s.Read(parameter)
		out[i] = folded>>1 ^ -(folded & 1)
	}
}
