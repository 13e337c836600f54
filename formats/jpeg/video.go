package jpeg

import (
	"cmp"
	"encoding/binary"
	"slices"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/threshold"
)

const (
	boxHeaderSize = 8
	boxScore      = 12 // a printable type and a size that fits
)

// laterBoxes are the types of top-level box that may come after both the index and the media data.
var laterBoxes = []string{"free", "skip", "wide", "uuid", "udta", "meta", "moof", "mdat", "mfra", "sidx", "sefd"}

// boxesSeen is what the top-level boxes of a video have shown so far.
type boxesSeen struct {
	moov, mdat bool
	// endsInData means that no box header follows the last mdat, to show that its data has the length that it should.
	endsInData bool
}

func opensVideo(head []byte) bool { return string(head[4:]) == "ftyp" }

// readBox passes one top-level box of a video (ISO/IEC 14496-12, 4.2). The boxes must fill the declared length.
// If there is none, the video ends with its last box.
func (t *trailer) readBox(content core.Content) bool {
	video, seen := t.parts[0], &t.boxes
	end, header := video.end(t.start, maxSize), content.Bytes(t.reached, boxHeaderSize)
	mayEnd := !video.declared() && seen.moov && seen.mdat
	switch {
	case t.reached > content.Len():
		return false
	case t.reached == end,
		mayEnd && header == nil && (content.Ended() || t.isCutAt(content, t.reached)),
		mayEnd && header != nil && !slices.Contains(laterBoxes, string(header[4:])):
		return t.endVideo(content)
	case header == nil:
		return false
	}
	size, boxType := uint64(binary.BigEndian.Uint32(header)), header[4:]
	headerEnd := t.reached + boxHeaderSize
	switch {
	case size == 0 && video.declared():
		size = uint64(end - t.reached)
	case size == 1:
		largesize := content.Bytes(headerEnd, 8)
		if largesize == nil {
			return false
		}
		size, headerEnd = binary.BigEndian.Uint64(largesize), headerEnd+8
	}
	if size < uint64(headerEnd-t.reached) || size > uint64(max(end-t.reached, 0)) || !printable(boxType) {
		return t.Fail(headerEnd, "appended video has a malformed box")
	}
	t.Confirm(t.reached, boxScore)
	seen.moov = seen.moov || string(boxType) == "moov"
	seen.endsInData = string(boxType) == "mdat"
	seen.mdat = seen.mdat || seen.endsInData
	t.reached += int64(size)
	return true
}

func (t *trailer) endVideo(content core.Content) bool {
	if !t.boxes.moov {
		return t.Fail(t.reached, "appended video has no moov box")
	}
	t.leaveUntied(content, t.reached)
	video := core.Run{Offset: t.start, Length: t.reached - t.start}
	passed := t.checkVideo(content, video)
	if passed < video.Length && t.videoFault == "" {
		t.remarks |= videoKept
	}
	switch {
	case video.Length-passed >= threshold.JPEGUncheckedBytes:
		t.remarks |= uncheckedVideo
		t.leaveUnchecked(t.start + passed)
	case t.boxes.endsInData:
		t.remarks |= openEndedVideo
	}
	return t.endPart(t.reached)
}

func printable(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b < ' ' || b > '~' })
}

// checkVideo holds an appended video to the checks of a file of its own, and returns how many of its bytes pass.
// It is called after leaveUntied: a file with an untied join is in doubt anyway, and a search tries many of those.
func (t *trailer) checkVideo(content core.Content, video core.Run) (passed int64) {
	if t.videoGuest == nil || t.untied > 0 || video.Length < threshold.JPEGUncheckedBytes {
		return 0
	}
	verdict := t.videoGuest.Check(guest.Part(content, video))
	// Samples that are not decoded are judged sector by sector, and the video's sectors are not those of the disk.
	if !guest.Sound(verdict) || verdict.Evidence != core.ByDecode {
		t.videoFault = cmp.Or(t.videoFault, verdict.Reason, verdict.Doubt, "not all of its samples are decoded")
		return 0
	}
	return verdict.ValidatesTo
}
