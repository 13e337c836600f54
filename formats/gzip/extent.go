package gzip

import (
	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/unpack"
)

// extent goes from member to member. BGZF blocks state their lengths. Any other member must still inflate to its end.
func extent(content core.Content) (int64, bool) {
	var inflated int64
	for at := int64(0); ; {
		h, flaw, whole := readHeader(content, at)
		if !whole || flaw != "" {
			return 0, false
		}
		end, ok := at+h.blockSize, true
		if h.blockSize == 0 {
			end, ok = memberEnd(content, h.dataStart, &inflated)
		}
		trailer := content.Bytes(end-trailerLength, trailerLength)
		if !ok || trailer == nil {
			return 0, false
		}
		follows := string(content.Bytes(end, len(magic))) == magic
		ends := !follows || end%core.SectorSize == 0
		if h.blockSize != 0 {
			ends = ends && h.blockSize <= longestEndMarker && le.Uint64(trailer) == 0
		}
		if ends {
			return end, true
		}
		at = end
	}
}

// longestEndMarker bounds the empty block that ends a BGZF file, which usually has 28 bytes.
const longestEndMarker = 64

// memberEnd inflates a member, and takes its end for true if the trailer gives about its size. Decoding falls
// into step again soon after a wrong bit, and gains or loses no more than some long matches on the way.
func memberEnd(content core.Content, at int64, inflated *int64) (int64, bool) {
	const mostSlip = 2 << 10
	decoder, before := inflate.New(), *inflated
	defer decoder.Release()
	state := inflate.NeedsInput
	for state == inflate.NeedsInput && at < content.Len() {
		var used int
		used, state = decoder.Feed(content.Span(at), func(out []byte) bool {
			*inflated += int64(len(out))
			return *inflated <= unpack.Allowance(at)
		})
		at += int64(used)
	}
	trailer := content.Bytes(at, trailerLength)
	if state != inflate.Done || trailer == nil {
		return 0, false
	}
	declared := le.Uint32(trailer[4:])
	slip := int64(int32(declared - uint32(*inflated-before)))
	return at + trailerLength, slip == 0 || declared > mostSlip && max(slip, -slip) <= mostSlip
}
