package codec

import (
	"bytes"
	"math/bits"

	"sherd/formats/internal/aac"
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/crc"
	"sherd/formats/internal/texture"
)

// NewAAC returns the codec for an AudioSpecificConfig.
func NewAAC(config []byte) *Codec {
	stream, ok := aac.New(config)
	if !ok {
		return Opaque
	}
	return &Codec{check: checkAAC, aac: stream}
}

func checkAAC(c *Codec, s *Sample) {
	result := c.aac.Parse(s.Data)
	if s.require(result.Outcome == bitstream.Exact, result.Reach, "an AAC frame does not decode to its length") {
		s.tie(0, len(s.Data), float64(min(8+2*len(s.Data), 24)))
	}
}

// amr returns the codec for frames that have the given size for each frame type (RFC 4867, section 5.3).
func amr(sizes [16]int) *Codec {
	return &Codec{check: func(_ *Codec, s *Sample) {
		for at := 0; at < len(s.Data); s.Bits += 4 {
			header := s.Data[at]
			size := sizes[header>>3&15]
			// A header of zero would be a damaged frame, which no encoder writes.
			fits := header&0x83 == 0 && header != 0 && size > 0 && at+size <= len(s.Data)
			if !s.require(fits, at+1, "an AMR frame does not fit its sample") {
				return
			}
			at += size
		}
	}}
}

// requireCRC checks a frame that ends in its CRC. Zeros after a CRC leave it at zero, so they must not end the frame.
func (s *Sample) requireCRC(from, to int) bool {
	holds := crc.Of16Bits.Holds(s.Data[from:to])
	return s.require(holds && !texture.Blank(s.Data[max(from, to-8):to]), to, "an audio frame fails its CRC")
}

// checkAC3 checks the sync frames of ATSC A/52. Only E-AC-3 has several in a sample.
func checkAC3(_ *Codec, s *Sample) {
	for at := 0; at < len(s.Data); {
		frame, end := s.Data[at:], len(s.Data)
		if !s.require(len(frame) >= 8 && number(frame[:2]) == 0x0b77, at+8, "an AC-3 frame lacks its sync word") {
			return
		}
		if enhanced := frame[5]>>3 > 10; enhanced {
			end = min(at+2+2*(number(frame[2:4])&0x7ff), end)
		}
		if !s.requireCRC(at+2, end) {
			return
		}
		s.tie(at, end, 32)
		at = end
	}
}

// checkFLAC checks a frame (RFC 9639, section 9).
func checkFLAC(_ *Codec, s *Sample) {
	synced := len(s.Data) > 2 && number(s.Data[:2])&^1 == 0xfff8
	if s.require(synced, 2, "a FLAC frame lacks its sync code") && s.requireCRC(0, len(s.Data)) {
		s.tie(0, len(s.Data), 32)
	}
}

// checkALAC checks the twelve unused bits of the first element, and the three ones that end the frame.
func checkALAC(_ *Codec, s *Sample) {
	const fault = "an ALAC frame lacks its framing"
	if !s.require(len(s.Data) > 4 && number(s.Data[:3])&0x81ffe0 == 0, 4, fault) {
		return
	}
	last := uint16(number(s.Data[len(s.Data)-2:]))
	if s.require(last&0xff != 0 && last>>bits.TrailingZeros16(last)&7 == 7, len(s.Data), fault) {
		s.Bits += 16
	}
	if verbatim := s.Data[2]&0x0e != 0; !verbatim { // whole samples or their low bytes can be stored as they are
		s.requireDense(0, len(s.Data))
	}
}

// marked returns the codec of samples that start with the given leading bits of a mark, and may be dense throughout.
func marked(mark string, length int, dense bool) *Codec {
	opens := func(_ *Codec, head []byte, _ int) bool {
		last, spare := len(mark)-1, 8*len(mark)-length
		return len(head) > last && bytes.HasPrefix(head, []byte(mark[:last])) && head[last]>>spare == mark[last]>>spare
	}
	return &Codec{opens: opens, check: func(_ *Codec, s *Sample) {
		// Some encoders write a byte or two for a frame that they drop.
		if len(s.Data) < len(mark) || !s.require(opens(nil, s.Data, 0), len(mark), "a sample lacks its start code") {
			return
		}
		s.Bits += float64(length)
		if dense {
			s.requireDense(0, len(s.Data))
		}
	}}
}
