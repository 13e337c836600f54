package zip

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/threshold"
)

const (
	// maxPadding is the largest page size to which Android's tools align.
	maxPadding = 64 << 10

	// The APK signing block (APK Signature Scheme v2) is its size, pairs that each start with their length, the size
	// again, and a magic. Sizes and lengths have 64 bits and do not count themselves.
	signingMagic    = "APK Sig Block 42"
	sizeLength      = 8
	signingTrailer  = sizeLength + 16
	maxSigningBlock = 1<<24 - 1
)

// readPadding reads what may lie between a member and the next header: zeros, and the APK signing block.
func (v *validator) readPadding(content core.Content) bool {
	limit := v.gapStart + maxPadding
	span := spanUpTo(content, v.at, limit)
	rest := bytes.TrimLeft(span, "\x00")
	v.at += int64(len(span) - len(rest))
	if v.at == limit {
		return v.Fail(limit, "member is followed by zeros")
	}
	if len(rest) == 0 {
		return len(span) > 0
	}
	view := content.Bytes(v.at, 2*sizeLength)
	if view == nil {
		return false
	}
	if startsHeader(view) {
		v.stage = betweenMembers
		return true
	}
	return v.readSigningBlock(content)
}

func (v *validator) readSigningBlock(content core.Content) bool {
	seen := v.at + 2*sizeLength
	// The low bytes of the size may be zero, and then have passed for padding.
	for start := v.at; start >= max(v.gapStart, v.at-2); start-- {
		opening := content.Bytes(start, 2*sizeLength)
		size, firstPair := le.Uint64(opening), le.Uint64(opening[sizeLength:])
		if size > maxSigningBlock || firstPair == 0 || firstPair > size || firstPair+sizeLength+signingTrailer > size {
			continue
		}
		end := start + sizeLength + int64(size)
		trailer := content.Bytes(end-signingTrailer, signingTrailer)
		if trailer == nil {
			return false
		}
		longest, filled := longestPair(content, start+sizeLength, end-signingTrailer)
		if le.Uint64(trailer) == size && string(trailer[sizeLength:]) == signingMagic && filled {
			if longest >= threshold.ArchiveUncheckedBytes {
				v.Suspect("nothing checks a long part of the APK signing block")
			}
			if layouts.JoinWithin(content, start, end) {
				v.Suspect("the APK signing block is fragmented, and nothing vouches for it")
			}
			v.unchecked |= signingBlock
			v.at, v.stage = end, betweenMembers
			return true
		}
		seen = max(seen, end)
	}
	return v.Fail(seen, "member is not followed by a header")
}

// longestPair returns the most bytes that one pair holds, less the zeros that pad it, if pairs fill a stretch.
func longestPair(content core.Content, at, end int64) (longest int, filled bool) {
	for at < end {
		length := int(min(le.Uint64(content.Bytes(at, sizeLength)), maxSigningBlock))
		longest = max(longest, len(bytes.TrimRight(content.Bytes(at+sizeLength, length), "\x00")))
		at += sizeLength + int64(length)
	}
	return longest, at == end
}
