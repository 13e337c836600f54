package ogg

import (
	"cmp"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/id3v1"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/threshold"
)

const (
	headerBits = 64 // the capture pattern, and the serial and sequence numbers, of which similar files share much
	crcBits    = 32

	similarFile = "a similar file with the same serial number could go on from there"
)

// validator reads one page at a time. Verdict.Confirmed is where the next one starts.
type validator struct {
	stepwise.Validation
	link link
	// admitted says that the next page's fixed header has passed.
	admitted bool
	chained  bool
	codec    int
	// untiedJoin is the offset of the first join that nothing ties, or 0.
	untiedJoin int64
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.link = v.link.clone()
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.readPage) }

// readPage reports whether it took a page.
func (v *validator) readPage(content core.Content) bool {
	at := v.Confirmed
	if !v.admitted && (v.link.ended() && !v.goesOn(content) || !v.admit(content)) {
		return false
	}
	h := headerAt(content, at)
	if h == nil {
		return false
	}
	page := content.Bytes(at, h.pageSize())
	if page == nil {
		return false
	}
	end := at + int64(len(page))
	if !intact(page) {
		return v.Fail(end, "a page fails its CRC")
	}
	v.checkJoins(content.Joins(), h, end)
	if h.is(firstPage) {
		v.codec = max(v.codec, codecOf(page[h.size():]))
		v.chained = v.chained || v.link.ended()
	}
	v.link.enter(h)
	v.admitted = false
	v.Promising, v.Extension = true, codecs[v.codec].extension
	v.Confirm(end, crcBits)
	return true
}

func (v *validator) admit(content core.Content) bool {
	h := header(content.Bytes(v.Confirmed, fixedSize))
	if h == nil {
		return false
	}
	if refusal := v.link.refusal(h); refusal != "" {
		return v.Fail(v.Confirmed+fixedSize, refusal)
	}
	v.admitted = true
	v.Score += headerBits
	return true
}

// checkJoins doubts a join in the next page that neither its CRC nor its serial number ties to this file.
func (v *validator) checkJoins(joins []int64, h header, end int64) {
	at := v.Confirmed
	i, _ := slices.BinarySearch(joins, at)
	if i == len(joins) || joins[i] >= end || v.untiedJoin > 0 {
		return
	}
	offset := joins[i] - at
	if h.serial() < threshold.OggGuessableSerials && v.link.untied(h, offset) || h.is(firstPage) && offset < checksumEnd {
		v.untiedJoin = joins[i]
		v.Suspect(fmt.Sprintf("no CRC reaches across a join at byte %d, and %s", joins[i], similarFile))
	}
}

// goesOn stands after the last page of a link, and completes the file unless another page follows. Files start on
// sector boundaries, so a stream that begins on one is taken for another file.
func (v *validator) goesOn(content core.Content) bool {
	at := v.Confirmed
	next := header(content.Bytes(at, fixedSize))
	if next == nil && !content.Ended() {
		return false
	}
	inSector := min(int(-at&(core.SectorSize-1)), len(capturePattern))
	if inSector > 0 && string(content.Bytes(at, inSector)) == capturePattern[:inSector] {
		return true
	}
	if next != nil && v.link.refusal(next) == "" {
		switch {
		case !next.is(firstPage):
			return true
		case v.chained:
			v.Suspect("the stream that follows on a sector boundary may be a further link of the chain")
		default:
			v.Note = "the stream that follows on a sector boundary is taken for another file"
		}
	}
	end, doubt, ready := id3v1.After(content, at)
	if !ready {
		return false
	}
	v.Suspect(doubt)
	v.Confirmed = cmp.Or(v.untiedJoin, at)
	return v.Finish(content, end, core.ByChecksum)
}
