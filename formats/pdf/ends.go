package pdf

import (
	"bytes"
	"fmt"
	"regexp"

	"sherd/core"
	"sherd/formats/internal/texture"
)

const (
	byteOrderMark = "\xef\xbb\xbf"
	// headerRoom holds the header and the line of binary bytes after it (7.5.2).
	headerRoom = 64
)

// opening is what the first bytes say of the file's offsets.
type opening struct {
	// origin is where they count from. After a byte-order mark that is the header, or else the first byte.
	origin int64
	// undecided says that no entry has yet shown which.
	undecided bool
}

// passOpening passes over a byte-order mark, and over a line of binary bytes that lacks its percent sign.
func (v *validator) passOpening(t token) bool {
	if t.kind != keyword || t.end > headerRoom || v.objects.len() > 0 || v.lexer.word.bytes[0] <= '~' {
		return false
	}
	if t.start == 0 {
		v.origin, v.undecided = t.end, true
	}
	return true
}

// offsetOf turns a place that the file gives for an object or a section into a file offset.
func (v *validator) offsetOf(place int64, list *pagedList[object]) int64 {
	if v.undecided {
		v.undecided = false
		if (spot{place, unknown}).heldBy(list) {
			v.origin = 0
		}
		if v.linearLength > 0 {
			v.linearLength += v.origin
		}
	}
	return place + v.origin
}

// nextHeader returns the first sector boundary from one offset up to another at which a file starts, or unknown.
func nextHeader(content core.Content, from, to int64) int64 {
	for at := texture.NextBoundary(from); at < to; at += core.SectorSize {
		start := content.Bytes(at, int(min(int64(len(byteOrderMark+signature)), content.Len()-at)))
		if bytes.HasPrefix(bytes.TrimPrefix(start, []byte(byteOrderMark)), []byte(signature)) {
			return at
		}
	}
	return unknown
}

// revision is what is known of the file's end.
type revision struct {
	startxref token
	// whole is the end of the last %%EOF at which every check had passed.
	whole int64
	// linearLength is the length that a linearized file declares, until a revision of that length has ended.
	linearLength int64
}

// lookahead bounds the white space and comments between %%EOF and an update.
const lookahead = 2 << 10

const (
	// filler allows for a writer that leaves a few zeros after %%EOF.
	filler = `(?:\s*\x00{1,4})?(?:\s|%[^\x00\r\n]*[\r\n])*`
	// partOfHeader matches any start of an object's header or of a table.
	partOfHeader = `\d+(?:\s+(?:\d+(?:\s+(?:ob?)?)?)?)?|x|xr|xre|xref`
)

var (
	// update matches the start of an incremental update (7.5.6), and updateSoFar the bytes that may become one.
	update      = regexp.MustCompile(`^` + filler + `(?:\d+\s+\d+\s+obj|xref\s)`)
	updateSoFar = regexp.MustCompile(`^` + filler + `(?:%[^\x00\r\n]*|` + partOfHeader + `)?$`)
	// likelyUpdate is narrower, so that noise in the slack does not pass for a comment.
	likelyUpdate = regexp.MustCompile(`^(?:\s|%[\t -~]*[\r\n])*(?:%[\t -~]*|` + partOfHeader + `)?$`)
)

func (v *validator) endRevision(marker token) {
	v.lexer, v.stage = lexer{}, betweenObjects
	if v.framingOnly {
		v.passRevision(marker)
		return
	}
	// The first-page section of a linearized file ends in a %%EOF too, but points past it (F.3.4).
	ahead := v.settlePending(marker.end)
	if (ahead || v.startxref.value == 0) && v.linearLength > marker.end {
		return
	}
	v.stage = afterEOF
	if ahead {
		return
	}
	v.checkEntry(entry{kind: sectionEntry, place: v.startxref.value}, marker.end)
	if !v.rooted || v.entriesMet == 0 {
		v.breakAt(marker.end, "the file lists no objects, or has no /Root")
	}
	v.tie(v.startxref.start, marker.end)
	if v.Status == core.NeedsMore {
		v.unlock(marker.end)
	}
	if v.Status == core.NeedsMore && v.stage == afterEOF {
		v.whole, v.Confirmed = marker.end, marker.end
	}
}

// readEnding decides whether an update follows %%EOF, and if none does, how much of what follows is the file's.
func (v *validator) readEnding() bool {
	rest := v.bytesAt(v.at, lookahead)
	ended := len(rest) == lookahead || v.content.Ended()
	inSector := int(-v.at & (core.SectorSize - 1))
	if next := nextHeader(v.content, v.at, v.at+int64(len(rest))); next != unknown {
		rest, ended = rest[:next-v.at], true
	}
	if update.Match(rest) {
		if gap := v.linearLength - v.at; gap >= 0 && gap <= int64(len("\r\n")) {
			v.linearLength = 0
		}
		v.stage = betweenObjects
		return true
	}
	if !ended && (len(rest) < inSector || updateSoFar.Match(rest)) {
		return false
	}
	if v.furthestEntry >= v.at {
		v.breakAt(v.at, fmt.Sprintf("a cross-reference entry points at byte %d, past the end", v.furthestEntry))
		return true
	}
	ending := lineEnding(rest)
	tail := rest[:min(inSector, len(rest))]
	switch spaces := len(tail) - len(bytes.TrimLeft(tail, " \t\r\n")); {
	case v.linearLength >= v.at && v.linearLength-v.at <= int64(max(spaces, ending)):
		ending, v.linearLength = int(v.linearLength-v.at), 0
	case spaces > ending && texture.Blank(tail[spaces:]) && (spaces < inSector || spaces == len(rest)):
		ending = spaces // blank lines, and then slack that was cleared
	}
	v.judgeEnding(rest[:ending], tail, inSector)
	v.at += int64(ending)
	v.judgeJoins()
	v.Confirmed, v.Note = v.at, v.note()
	if joins := v.joinsIn(0, v.at-1); v.Doubt != "" && len(joins) > 0 {
		v.Confirmed = joins[0]
	}
	return v.Finish(v.content, v.at, v.evidence())
}

// judgeEnding looks for signs that the file goes on in a sector that lies elsewhere. tail is the rest of this one.
func (v *validator) judgeEnding(ending, tail []byte, inSector int) {
	usual := v.bytesAt(v.startxref.end, 2)
	usual = usual[:lineEnding(usual)]
	switch {
	case len(ending) == inSector && len(ending) < len(usual) && bytes.HasPrefix(usual, ending):
		v.Suspect("the last line ending may lie in another sector")
	case len(tail) == inSector && len(tail) > len(ending) && likelyUpdate.Match(tail):
		v.Suspect("an update seems to start after %%EOF, and is cut off")
	case len(v.joinsIn(v.at-1, v.at+int64(len(ending))-1)) > 0,
		len(v.joinsIn(v.startxref.start, v.at)) > 0 && !bytes.Equal(ending, usual):
		v.Suspect("nothing ties the last line ending to this file")
	}
}
