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

// sectorAfter returns the first sector boundary at or after offset.
func sectorAfter(offset int64) int64 { return offset + -offset&(core.SectorSize-1) }

// doubtUncheckedSectors is for extra fields and entry comments. A sector that they fill could be any sector, while
// one that they share with checked fields is vouched for by those.
func (v *validator) doubtUncheckedSectors(content core.Content, start, end int64) {
	if sectorAfter(start)+core.SectorSize <= end && layouts.JoinWithin(content, start, end+1) {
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
	boundary := max(start, sectorAfter(start-threshold.ZIPWeakBytes))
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
