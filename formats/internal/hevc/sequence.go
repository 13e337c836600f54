// Package hevc parses the slices of H.265 video without making pictures of them. Foreign data soon gives an illegal
// value or ends the slice at the wrong byte. Section numbers are those of ITU-T H.265.
package hevc

import "sherd/formats/internal/bitstream"

// NAL unit types (Table 7-1).
const (
	nalFirstIRAP = 16
	nalIDR       = 19
	nalIDRAlone  = 20
	nalLastSlice = 21
	nalSPS       = 33
	nalPPS       = 34
)

// maxSide is the most samples along one side that any level allows (section A.4.1).
const maxSide = 16888

// Stream holds the parameter sets in force. It never changes.
type Stream struct {
	sequences [16]*sequence
	pictures  [64]*picture
}

// With returns the stream as it is after a NAL unit. A set that cannot be used makes its slices Unsupported.
func (s *Stream) With(nal []byte) *Stream {
	kind, ok := baseLayerType(nal)
	if !ok || kind != nalSPS && kind != nalPPS {
		return s
	}
	next, r := *s, &bitstream.Reader{Data: bitstream.Unescape(nal[2:])}
	if kind == nalSPS {
		id, set := readSequence(r)
		if r.Failed() {
			set = nil
		}
		next.sequences[id] = set
	} else {
		id, set := readPicture(r)
		if r.Failed() {
			set = nil
		}
		next.pictures[id] = set
	}
	return &next
}

func baseLayerType(nal []byte) (kind int, ok bool) {
	return int(nal[0] >> 1), len(nal) > 2 && nal[0]&1 == 0 && nal[1]>>3 == 0
}

// sequence is what a slice needs of its sequence parameter set. Block sizes are logarithms.
type sequence struct {
	chromaFormat, width, height, lumaDepth, chromaDepth, orderBits int
	minCoding, tree, minTransform, maxTransform                    int
	interDepth, intraDepth                                         int
	minPCM, maxPCM, pcmLumaDepth, pcmChromaDepth                   int
	asymmetric, offsets, longTerm, temporalVectors                 bool
	shortTermSets                                                  [][]reference
	longTermUsed                                                   []bool
}

// readSequence follows section 7.3.2.2.
func readSequence(r *bitstream.Reader) (id int, s *sequence) {
	r.Skip(4)
	subLayers := r.Bits(3)
	r.Skip(1)
	skipProfile(r, subLayers)
	id = r.Golomb(15)
	s = &sequence{chromaFormat: r.Golomb(3)}
	r.Require(s.chromaFormat != 3 || !r.Flag()) // separate planes are not parsed
	s.width, s.height = r.Golomb(maxSide), r.Golomb(maxSide)
	r.SkipGolombs(4 * r.Bits(1))
	s.lumaDepth, s.chromaDepth, s.orderBits = 8+r.Golomb(8), 8+r.Golomb(8), 4+r.Golomb(12)
	r.SkipGolombs(3 + 3*subLayers*r.Bits(1))
	s.minCoding = 3 + r.Golomb(3)
	s.tree = s.minCoding + r.Golomb(6-s.minCoding)
	s.minTransform = 2 + r.Golomb(s.minCoding-3)
	s.maxTransform = s.minTransform + r.Golomb(5-s.minTransform)
	s.interDepth, s.intraDepth = r.Golomb(4), r.Golomb(4)
	r.Require(s.width > 0 && s.height > 0 && (s.width|s.height)&(1<<s.minCoding-1) == 0)
	scaled := r.Flag()
	if scaled && r.Flag() {
		skipScalingLists(r)
	}
	s.asymmetric, s.offsets = r.Flag(), r.Flag()
	if r.Flag() {
		s.pcmLumaDepth, s.pcmChromaDepth, s.minPCM = 1+r.Bits(4), 1+r.Bits(4), 3+r.Golomb(2)
		s.maxPCM = s.minPCM + r.Golomb(2)
		r.Skip(1)
	}
	for range r.Golomb(64) {
		s.shortTermSets = append(s.shortTermSets, readShortTermSet(r, s.shortTermSets, false))
	}
	s.longTerm = r.Flag()
	if s.longTerm {
		for range r.Golomb(32) {
			r.Skip(s.orderBits)
			s.longTermUsed = append(s.longTermUsed, r.Flag())
		}
	}
	s.temporalVectors = r.Flag()
	r.Skip(1)
	if r.Flag() {
		skipUsability(r, subLayers)
	}
	if r.Flag() {
		ranged := r.Flag()
		// Of the range extension, only the flags that leave the syntax as it is may be set.
		const harmless = 0b100001100
		r.Require(r.Bits(7)&0b0111111 == 0 && (!ranged || r.Bits(9)&^harmless == 0))
	}
	return id, s
}

// skipProfile follows section 7.3.3.
func skipProfile(r *bitstream.Reader, subLayers int) {
	r.Skip(96)
	rest := 0
	for range subLayers {
		rest += 88*r.Bits(1) + 8*r.Bits(1)
	}
	if subLayers > 0 {
		r.Skip(2*(8-subLayers) + rest)
	}
}

// skipScalingLists follows section 7.3.4.
func skipScalingLists(r *bitstream.Reader) {
	for size, count := range [...]int{6, 6, 6, 2} {
		for range count {
			if r.Flag() {
				r.SkipGolombs(min(64, 16<<(2*size)) + size/2)
			} else {
				r.Golomb(5)
			}
		}
	}
}

// skipUsability passes over the VUI (section E.2.1), which stands before the extension flags.
func skipUsability(r *bitstream.Reader, subLayers int) {
	const extendedRatio = 255
	if r.Flag() && r.Bits(8) == extendedRatio {
		r.Skip(32)
	}
	r.SkipIf(1)
	if r.Flag() {
		r.Skip(4)
		r.SkipIf(24)
	}
	r.SkipGolombs(2 * r.Bits(1))
	r.Skip(3)
	r.SkipGolombs(4 * r.Bits(1))
	if r.Flag() {
		r.Skip(64)
		r.SkipGolombs(r.Bits(1))
		if r.Flag() {
			skipBuffering(r, subLayers)
		}
	}
	if r.Flag() {
		r.Skip(3)
		r.SkipGolombs(5)
	}
}

// skipBuffering follows section E.2.2.
func skipBuffering(r *bitstream.Reader, subLayers int) {
	kinds, subPictures := r.Bits(1)+r.Bits(1), 0
	if kinds > 0 {
		subPictures = r.Bits(1)
		r.Skip(23 + 23*subPictures)
	}
	for range 1 + subLayers {
		general := r.Flag()
		fixedRate := general || r.Flag()
		r.SkipGolombs(bitstream.Bit(fixedRate))
		buffers := 1
		if fixedRate || !r.Flag() { // the delay is not low
			buffers += r.Golomb(31)
		}
		for range kinds * buffers {
			r.SkipGolombs(2 + 2*subPictures)
			r.Skip(1)
		}
	}
}
