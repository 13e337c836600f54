package flac

import (
	"crypto/md5"
	"encoding/binary"
	"slices"

	"sherd/core"
	"sherd/formats/internal/bitstream"
)

// readFrame returns the size of the frame at the start of data, or how far it got if the frame is malformed. If that
// exceeds the data, it only says that more is needed. It fills channels with the samples, unless that is nil.
func readFrame(data []byte, h header, depth int, channels [][]int64) (size int, ok bool) {
	s := subframe{Reader: bitstream.Reader{Data: data, At: 8 * h.size}, samples: h.samples}
	for channel := range h.channels() {
		if channels != nil {
			channels[channel] = slices.Grow(channels[channel][:0], h.samples)[:h.samples]
			s.out = channels[channel]
		}
		width := depth
		if h.isSide(channel) {
			width++
		}
		ok = s.read(width)
		if !ok || s.Failed() {
			return min((s.At+7)/8, len(data)+1), false
		}
	}
	const footerSize = 2
	ok = s.Read(-s.At&7) == 0
	return s.At/8 + footerSize, ok
}

// longestFrame is over twice the size of the samples unpacked, which an encoder never needs.
func (h header) longestFrame(depth int) int { return 2*h.samples*h.channels()*(depth+8)/8 + 4096 }

// frameAt is readFrame for a frame in content, and returns its bytes so far. It copies only a frame that lies apart.
func frameAt(content core.Content, at int64, h header, depth int, channels [][]int64) (data []byte, size int, ok bool) {
	longest := h.longestFrame(depth)
	there := int(min(content.Len()-at, int64(longest)))
	for data = content.Span(at); ; data = content.Bytes(at, min(2*len(data)+16<<10, there)) {
		data = data[:min(len(data), there)]
		size, ok = readFrame(data, h, depth, channels)
		switch {
		case size <= len(data):
			return data[:size], size, ok
		case len(data) == longest:
			return data, longest, false
		case len(data) == there:
			return data, size, false
		}
	}
}

func headerAt(content core.Content, at int64, info *streamInfo) (header, bool) {
	return parseHeader(content.Bytes(at, int(min(content.Len()-at, longestHeader))), info)
}

// soundDigest decodes frames that have passed, and returns the MD5 of their samples (section 8.2).
func soundDigest(content core.Content, from, to int64, info *streamInfo) [md5.Size]byte {
	digest, channels, width := md5.New(), make([][]int64, info.channels), (info.depth+7)/8
	var packed []byte
	for at := from; at < to; {
		h, _ := headerAt(content, at, info)
		_, size, _ := frameAt(content, at, h, info.depth, channels)
		restoreStereo(channels, h.assignment)
		packed = packed[:0]
		for i := range h.samples {
			for _, channel := range channels {
				packed = binary.LittleEndian.AppendUint32(packed, uint32(channel[i]))[:len(packed)+width]
			}
		}
		digest.Write(packed)
		at += int64(size)
	}
	return [md5.Size]byte(digest.Sum(nil))
}

// restoreStereo follows section 4.2.
func restoreStereo(channels [][]int64, assignment int) {
	if assignment < leftSide {
		return
	}
	left, right := channels[0], channels[1]
	for i := range left {
		switch assignment {
		case leftSide:
			right[i] = left[i] - right[i]
		case sideRight:
			left[i] += right[i]
		default:
			mid, side := left[i]<<1|right[i]&1, right[i]
			left[i], right[i] = (mid+side)>>1, (mid-side)>>1
		}
	}
}
