package gzip

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"sherd/core"
)

var le = binary.LittleEndian

// The bits of FLG (section 2.3.1).
const (
	hasHeaderCRC  = 1 << 1
	hasExtra      = 1 << 2
	hasName       = 1 << 3
	hasComment    = 1 << 4
	reservedFlags = 0xe0
)

const (
	fixedLength = 10
	longestText = 64 << 10
)

// header is that of one member.
type header struct {
	start, dataStart int64
	// style is FLG, XFL and OS, which one writer keeps from member to member.
	style [3]byte
	// blockSize is the length of the whole member if it is a BGZF block, and otherwise zero.
	blockSize int64
}

// readHeader reads the header at start. If there is a flaw, dataStart is the end of what was looked at.
func readHeader(content core.Content, start int64) (h header, flaw string, whole bool) {
	fixed := content.Bytes(start, fixedLength)
	if fixed == nil {
		return h, "", false
	}
	flags := fixed[3]
	h = header{start: start, dataStart: start + fixedLength, style: [3]byte{flags, fixed[8], fixed[9]}}
	if string(fixed[:len(magic)]) != magic || flags&reservedFlags != 0 {
		return h, "member header has impossible fields", true
	}
	if flags&hasExtra != 0 && !h.readExtra(content) {
		return h, "", false
	}
	for _, text := range [...]byte{hasName, hasComment} {
		if flags&text == 0 {
			continue
		}
		flaw, whole = h.passText(content)
		if flaw != "" || !whole {
			return h, flaw, whole
		}
	}
	if flags&hasHeaderCRC != 0 {
		covered := h.dataStart - start
		h.dataStart += 2
		all := content.Bytes(start, int(covered)+2)
		if all == nil {
			return h, "", false
		}
		if uint16(crc32.ChecksumIEEE(all[:covered])) != le.Uint16(all[covered:]) {
			return h, "member header fails its CRC", true
		}
	}
	return h, "", true
}

// readExtra looks for the BGZF subfield. Some writers ignore the layout of section 2.3.1.1, so nothing is refused.
func (h *header) readExtra(content core.Content) (whole bool) {
	length := content.Bytes(h.dataStart, 2)
	if length == nil {
		return false
	}
	extra := content.Bytes(h.dataStart+2, int(le.Uint16(length)))
	if extra == nil {
		return false
	}
	h.dataStart += 2 + int64(len(extra))
	for ; len(extra) >= 6; extra = extra[min(4+int(le.Uint16(extra[2:])), len(extra)):] {
		if string(extra[:4]) == "BC\x02\x00" {
			h.blockSize = int64(le.Uint16(extra[4:])) + 1
		}
	}
	return true
}

// passText moves dataStart over a string that ends in a zero byte.
func (h *header) passText(content core.Content) (flaw string, whole bool) {
	for limit := h.dataStart + longestText; h.dataStart < limit; {
		span := content.Span(h.dataStart)
		if len(span) == 0 {
			return "", false
		}
		span = span[:min(int64(len(span)), limit-h.dataStart)]
		if i := bytes.IndexByte(span, 0); i >= 0 {
			h.dataStart += int64(i) + 1
			return "", true
		}
		h.dataStart += int64(len(span))
	}
	return "name or comment is longer than the limit", true
}
