// Package mpeg4 parses MPEG-4 Visual (ISO/IEC 14496-2), as DivX and Xvid write it, to the last bit without making
// pictures. It knows rectangular 8-bit video without sprites or data partitioning, and baseline H.263.
package mpeg4

import (
	"bytes"
	"math/bits"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/threshold"
)

// The start codes (table 6-3).
const (
	startCode             = "\x00\x00\x01"
	firstLayer, lastLayer = 0x20, 0x2f
	planeCode             = 0xb6
)

// Stream is what earlier frames have said about later ones. A copy of it is a fork.
type Stream struct {
	layer
	// skipped marks the macroblocks that the latest I or P plane has left out. It is nil if that is not known.
	skipped []bool
}

// layer is what a video object layer's header says. It has no macroblocks unless its planes can be parsed.
type layer struct {
	macroblocks, timeBits int
	interlaced, resyncs   bool
}

// Parse takes a frame, or the headers that a container keeps apart. The frame is Exact if it has planes and all of them
// are. Unless decode is set, only the headers are read.
func (s *Stream) Parse(frame []byte, decode bool) bitstream.Result {
	var outcomes [bitstream.Corrupt + 1]int
	at, other, work := 0, 0, 0
	for unit := range bytes.SplitSeq(frame, []byte(startCode)) {
		isPlane := at > 0 && len(unit) > 0 && unit[0] == planeCode
		switch {
		case isPlane && decode:
			result := s.parsePlane(bytes.TrimRight(unit[1:], "\x00"))
			work += result.Work
			if result.Outcome == bitstream.Corrupt {
				return bitstream.Result{Outcome: bitstream.Corrupt, Reach: at + 1 + result.Reach, Work: work}
			}
			outcomes[result.Outcome]++
			decode = work < maxWork
		case isPlane:
			s.skipped = nil
			outcomes[bitstream.Unsupported]++
		case at > 0 && len(unit) > 0 && unit[0] >= firstLayer && unit[0] <= lastLayer:
			if l := parseLayer(unit[1:]); l != s.layer { // it is repeated before key frames
				*s = Stream{layer: l}
			}
			fallthrough
		default:
			other += lengthBeforeOnes(unit)
		}
		at += len(unit) + len(startCode)
	}
	if outcomes[bitstream.Exact] == 0 || outcomes[bitstream.Unsupported] > 0 || other > threshold.MPEG4OtherBytes {
		return bitstream.Result{Work: work}
	}
	return bitstream.Result{Outcome: bitstream.Exact, Reach: len(frame), Work: work}
}

// lengthBeforeOnes leaves out the ones with which encoders fill up to a constant rate.
func lengthBeforeOnes(unit []byte) int {
	n := len(unit)
	for n > 0 && unit[n-1] == 0xff {
		n--
	}
	return n
}

// parseLayer follows section 6.2.3.
func parseLayer(header []byte) (l layer) {
	const extendedAspect, bufferBits, globalMotion = 15, 79, 2
	r := &bitstream.Reader{Data: header}
	r.Skip(1 + 8) // random access and the object's type
	later := false
	if r.Flag() {
		later = r.Bits(4) != 1
		r.Skip(3)
	}
	if r.Bits(4) == extendedAspect {
		r.Skip(16)
	}
	if r.Flag() {
		r.Skip(2 + 1) // the chroma format and low delay
		r.SkipIf(bufferBits)
	}
	r.Require(r.Bits(2) == 0 && r.Flag()) // rectangular
	l.timeBits = max(bits.Len(uint(max(r.Bits(16)-1, 0))), 1)
	r.Require(r.Flag())
	r.SkipIf(l.timeBits)
	l.macroblocks = 1
	for range 2 {
		r.Require(r.Flag())
		l.macroblocks *= (r.Bits(13) + 15) / 16
	}
	r.Require(r.Flag())
	l.interlaced = r.Flag()
	r.Skip(1) // overlapped motion
	sprites := r.Bits(1 + bitstream.Bit(later))
	if sprites == globalMotion { // it shows only in S planes
		r.Skip(6 + 2 + 1)
	}
	r.Require(sprites&1 == 0 && !r.Flag()) // 8 bits
	if r.Flag() {
		skipMatrix(r)
		skipMatrix(r)
	}
	r.Skip(bitstream.Bit(later)) // quarter samples
	r.Require(r.Flag())          // no complexity estimation
	l.resyncs = !r.Flag()
	r.Require(r.Bits(2+2*bitstream.Bit(later)) == 0) // no data partitioning, newpred, reduced resolution or scalability
	if r.Failed() {
		return layer{}
	}
	return l
}

// skipMatrix passes over a quantisation matrix, if one is there. A zero ends it early.
func skipMatrix(r *bitstream.Reader) {
	for left := blockSize * r.Bits(1); left > 0 && r.Bits(8) != 0; left-- {
		continue
	}
}
