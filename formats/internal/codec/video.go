package codec

import (
	"encoding/binary"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/mpeg4"
)

// obuAt reads the header of an AV1 open bitstream unit (AV1 section 5.3), which has room for so many bytes.
func obuAt(data []byte, room int) (kind byte, start, end int, ok bool) {
	const padding, lastKind = 15, 8
	header := data[0]
	kind, start, end = header>>3, 1+int(header>>2&1), room
	if kind == 0 || kind > lastKind && kind != padding || header&1 != 0 || start > len(data) {
		return 0, 0, 0, false
	}
	if sized := header&2 != 0; sized {
		size, n := binary.Uvarint(data[start:])
		if n <= 0 || size > uint64(room) {
			return 0, 0, 0, false
		}
		start += n
		end = start + int(size)
	}
	return kind, start, end, end <= room
}

func opensAV1(_ *Codec, head []byte, size int) bool {
	_, _, _, ok := obuAt(head, size)
	return ok && head[0]&2 != 0
}

func checkAV1(_ *Codec, s *Sample) {
	const tileGroup, frame = 4, 6
	for at := 0; at < len(s.Data) && s.Fault == ""; {
		kind, start, end, ok := obuAt(s.Data[at:], len(s.Data)-at)
		if !s.require(ok, at+10, "an AV1 unit does not fit its sample") {
			return
		}
		// Only the last size shows that the others were right. A unit without one fits any sample.
		if sized := s.Data[at]&2 != 0; sized && at+end == len(s.Data) {
			s.tie(at, at+start, float64(8*start-3))
		}
		if kind == tileGroup || kind == frame {
			s.requireDense(at+start, at+end)
		}
		at += end
	}
}

// checkVP9 checks the frame marker, and the sync code of a key frame (VP9 section 6.2).
func checkVP9(_ *Codec, s *Sample) {
	header := s.Data[0]
	key := header&0x0c == 0 && header&0x30 != 0x30
	synced := !key || len(s.Data) > 4 && number(s.Data[1:4]) == 0x498342
	if s.require(header>>6 == 2 && synced, 4, "a VP9 frame lacks its marker") {
		s.Bits += 2
		s.requireDense(0, len(s.Data))
	}
}

func opensProRes(_ *Codec, head []byte, size int) bool {
	return len(head) >= 10 && string(head[4:8]) == "icpf" && number(head[:4]) <= size
}

// checkProRes checks a frame of SMPTE RDD 36: each picture's table of slices against their headers.
func checkProRes(_ *Codec, s *Sample) {
	const fault = "a ProRes frame does not agree with its slices"
	data := s.Data
	if !s.require(len(data) > 28 && opensProRes(nil, data, len(data)), 28, fault) {
		return
	}
	s.tie(0, 8, 48)
	at := 8 + number(data[8:10])
	for range 1 + min(data[20]>>2&3, 1) {
		if !s.require(at+8 <= len(data), at+8, fault) {
			return
		}
		table, count, end := at+int(data[at]>>3), number(data[at+5:at+7]), at+number(data[at+1:at+5])
		at = table + 2*count
		if !s.require(at <= end && end <= len(data), at, fault) {
			return
		}
		for i := range count {
			next := at + number(data[table+2*i:][:2])
			if !s.require(at+6 <= next && next <= end, at+6, fault) {
				return
			}
			header := int(data[at] >> 3)
			if !s.require(header >= 6 && at+header+number(data[at+2:at+4])+number(data[at+4:at+6]) <= next, at+6, fault) {
				return
			}
			s.Bits += 8
			at = next
		}
		at = end
	}
}

// The codecs of frames of which only the start code is known.
var (
	visualStart = marked("\x00\x00\x01", 24, true)
	h263Start   = marked("\x00\x00\x80", 22, true)
)

// newVisual returns a codec of MPEG-4 Visual, given the headers that come before the first frame.
func newVisual(headers []byte) *Codec {
	c := &Codec{check: checkVisual, opens: visualStart.opens, Fast: true}
	c.visual.Parse(headers, false)
	return c
}

func checkVisual(c *Codec, s *Sample) {
	next := *c
	s.Next = &next
	s.enterFrame(next.visual.Parse(s.Data, s.Decode), visualStart)
}

func checkH263(_ *Codec, s *Sample) {
	var result bitstream.Result
	if s.Decode {
		result = mpeg4.ParseShort(s.Data)
	}
	s.enterFrame(result, h263Start)
}

// enterFrame enters what came of parsing a frame. One that was not parsed gets the checks of another codec.
func (s *Sample) enterFrame(result bitstream.Result, otherwise *Codec) {
	s.Work += result.Work
	switch result.Outcome {
	case bitstream.Exact:
		s.tie(0, len(s.Data), float64(min(8+2*len(s.Data), 32)))
	case bitstream.Corrupt:
		s.require(false, result.Reach, "a video frame does not decode to its length")
	case bitstream.Unsupported:
		otherwise.check(otherwise, s)
	}
}
