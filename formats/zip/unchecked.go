package zip

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// uncheckedParts is the set of parts of an archive that no check covers.
type uncheckedParts uint8

const (
	encryptedMembers uncheckedParts = 1 << iota
	otherMethods
	signingBlock
	longComment

	opaqueMembers = encryptedMembers | otherMethods
)

// String is the verdict's Note.
func (r uncheckedParts) String() string {
	var notes []string
	for bit, note := range []string{
		"encrypted members are checked by structure only",
		"members that are packed by an unknown method, or past a limit, are checked by structure only",
		"the APK signing block is not verified",
		"no checksum covers the archive comment",
	} {
		if r&(1<<bit) != 0 {
			notes = append(notes, note)
		}
	}
	return strings.Join(notes, "; ")
}

// doubtUncheckedSectors is for extra fields and entry comments. A sector that they fill could be any sector, while
// one that they share with checked fields is vouched for by those.
func (v *validator) doubtUncheckedSectors(content core.Content, start, end int64) {
	if texture.NextBoundary(start)+core.SectorSize <= end && layouts.JoinWithin(content, start, end+1) {
		v.Suspect("a long extra field or member comment is fragmented, and nothing vouches for it")
	}
	if end-start < threshold.ArchiveUncheckedBytes {
		return
	}
	unpadded := bytes.TrimRight(content.Bytes(start, int(end-start)), "\x00") // aligners pad extra fields with zeros
	if len(unpadded) >= threshold.ArchiveUncheckedBytes {
		v.Suspect(fmt.Sprintf("nothing checks the long extra field or member comment at byte %d", start))
	}
}

func (v *validator) noteOpaqueMember(content core.Content) {
	m := &v.member
	if layouts.JoinWithin(content, m.dataStart, v.at+1) {
		v.Suspect("a member that cannot be checked is fragmented")
	}
	if m.found.compressed >= threshold.ArchiveUncheckedBytes {
		v.Suspect(fmt.Sprintf("the member at byte %d is encrypted or cannot be decoded, so nothing checks its data", m.offset))
	}
	if !m.encrypted() {
		v.unchecked |= otherMethods
		return
	}
	v.unchecked |= encryptedMembers
	for _, sector := range texture.Sectors(content, core.Run{Offset: m.dataStart, Length: v.at - m.dataStart}) {
		if len(sector) == core.SectorSize && texture.Uniform(sector) {
			v.Suspect("an encrypted member holds a blank sector, which no cipher writes")
			return
		}
	}
}

// judgeComment looks at the archive comment, the one part with no check after it to show that it is the right one.
func (v *validator) judgeComment(content core.Content, start, end int64) {
	if layouts.JoinWithin(content, start-threshold.ZIPWeakBytes, end) {
		v.Suspect("the archive comment or its length is fragmented, and nothing vouches for it")
	}
	boundary := max(start, texture.NextBoundary(start-threshold.ZIPWeakBytes))
	if boundary >= end {
		return
	}
	v.unchecked |= longComment
	comment := content.Bytes(start, int(end-start))
	head := comment[:boundary-start]
	for len(head) > 0 && len(head) > int(boundary-start)-utf8.UTFMax && !utf8.RuneStart(comment[len(head)]) {
		head = head[:len(head)-1] // the boundary may split a character
	}
	if hasControls(head) && len(comment) >= threshold.ArchiveUncheckedBytes {
		v.Suspect("nothing checks the long binary comment of the archive")
	}
	if !hasControls(head) && (hasControls(comment) || utf8.Valid(head) && !utf8.Valid(comment)) {
		v.Suspect("the archive comment turns from text to binary past a sector boundary")
	}
}

func hasControls(text []byte) bool {
	return slices.ContainsFunc(text, func(b byte) bool { return b < ' ' && !strings.ContainsRune("\t\n\f\r\x1a\x1b", rune(b)) })
}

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
