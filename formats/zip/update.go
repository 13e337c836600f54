package zip

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/slack"
)

// Some writers update an archive by appending members and a new directory, and leave the old one where it is.

// revision is an archive up to one of its end records. The zero value stands for none.
type revision struct {
	verdict core.Verdict
	traits  traits
}

func (r *revision) end() int64 { return r.verdict.ValidatesTo }

// updateAt reports whether a header follows an end record. It is not ready until the content can tell.
func updateAt(content core.Content, end int64) (follows, ready bool) {
	length := min(signatureLength, core.SectorSize-end%core.SectorSize) // the rest of the signature may lie in another fragment
	next := string(content.Bytes(end, int(min(length, content.Len()-end))))
	if !strings.HasPrefix(localFileHeader, next) && !strings.HasPrefix(directoryHeader, next) {
		return false, true
	}
	follows = int64(len(next)) == length
	return follows, follows || content.Ended()
}

// readAfterEnd ends the archive, unless an update follows.
func (v *validator) readAfterEnd(content core.Content) bool {
	follows, ready := updateAt(content, v.at)
	rest, seen := slack.After(content, v.at)
	if !ready || !seen {
		return false
	}
	whole := revision{v.wholeVerdict(), v.traits}
	if !follows && holdsRecord(rest) {
		addNote(&whole.verdict, "more ZIP records follow in its last sector, and are left out")
	}
	if !follows || layouts.JoinWithin(content, v.at, v.at+1) {
		return v.endWith(whole)
	}
	v.earlier, v.stage = whole, betweenMembers
	v.members, v.entries, v.directory = memberSet{}, memberSet{}, directory{}
	return true
}

// holdsRecord reports a signature in the slack. It may be an older file's, so it casts no doubt.
func holdsRecord(rest []byte) bool {
	return slices.ContainsFunc([]string{localFileHeader, directoryHeader, endRecord}, func(signature string) bool {
		return bytes.Contains(rest, []byte(signature))
	})
}

func (v *validator) wholeVerdict() core.Verdict {
	whole := v.Verdict
	whole.Status, whole.ValidatesTo, whole.Promising = core.Complete, v.at, true
	whole.Evidence, whole.Note = core.ByChecksum, v.unchecked.String()
	if v.unchecked&opaqueMembers != 0 || !v.checksummed {
		whole.Evidence = core.ByStructure
	}
	if v.earlier.end() > 0 {
		addNote(&whole, fmt.Sprintf("updated by appending: the first %d bytes are an earlier revision", v.earlier.end()))
	}
	return whole
}

func addNote(verdict *core.Verdict, note string) {
	verdict.Note = strings.TrimPrefix(verdict.Note+"; "+note, "; ")
}

func (v *validator) endWith(r revision) bool {
	v.Verdict, v.traits = r.verdict, r.traits
	return false
}

// skimDirectory looks ahead to the end record of what seems to be an update. If that counts from another start, the
// members were those of an archive that follows this one, or holds it.
func (v *validator) skimDirectory(content core.Content) bool {
	fixed := content.Bytes(v.at, endRecordLength)
	if fixed == nil {
		return false
	}
	var size, start uint64
	switch string(fixed[:signatureLength]) {
	case directoryHeader:
		entryStart := v.at
		v.at = recordEnd(content, entryStart)
		return v.at > entryStart
	case zip64EndRecord:
		fixed = content.Bytes(v.at, zip64EndRecordLength)
		if fixed == nil {
			return false
		}
		size, start = le.Uint64(fixed[40:]), le.Uint64(fixed[48:])
	case endRecord:
		size, start = uint64(le.Uint32(fixed[12:])), uint64(le.Uint32(fixed[16:]))
	}
	// Lost or added sectors shift an update's own directory by a multiple of their size.
	shift := v.directory.start - int64(start)
	foreign := shift == v.earlier.end() || shift%core.SectorSize != 0 && start != saturated
	if size == uint64(v.at-v.directory.start) && foreign && !layouts.JoinWithin(content, v.earlier.end(), v.at) {
		addNote(&v.earlier.verdict, "the members of another archive follow it")
		return v.endWith(v.earlier)
	}
	v.at, v.stage = v.directory.start, inDirectory
	return true
}

// judgeBrokenUpdate is for a failure after an end record. What starts on a sector may as well be another file.
func (v *validator) judgeBrokenUpdate(content core.Content) {
	end := v.earlier.end()
	if end%core.SectorSize != 0 || layouts.JoinWithin(content, end, v.ValidatesTo) {
		v.Reason += fmt.Sprintf(", in an update to the whole revision of %d bytes", end)
		return
	}
	v.endWith(v.earlier)
	v.Suspect("a broken update, or another archive, starts on the next sector")
}
