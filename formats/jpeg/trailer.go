package jpeg

import (
	"cmp"
	"strings"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// maxAlignment is how far after its predecessor a part with a stale offset is looked for.
const maxAlignment = 4096

// trailer checks the parts that follow the primary picture. A copy made by fork is independent.
type trailer struct {
	stepwise.Validation
	offset  int64 // the end of the last whole part
	remarks remarks
	parts   []part // still to come; never changed in place
	samsung bool   // a Samsung trailer may come too
	partState

	reader scanReader   // of the primary picture, for the others too
	frame  *frameHeader // of the primary picture
	// untied is the first join that nothing ties across, and unchecked the start of the first data that casts a doubt
	// because nothing checks it. Each is 0 if there is none.
	untied, unchecked int64

	// videoGuest checks an appended video. It is nil if the picture lies inside another file.
	videoGuest *guest.Format
	videoFault string // why a video did not pass it
}

// partState is how far the check of one part has got.
type partState struct {
	// check is the one that is under way, or nil between parts. It returns false if it cannot go on.
	check   func(*trailer, core.Content) bool
	start   int64   // of the part, or of the next place to look for it
	reached int64   // in a video or a Samsung trailer
	missing remarks // what to say if the part is not found
	moved   bool    // the part is not at its declared offset
	picture codestream
	boxes   boxesSeen
	png     core.Validator
}

// begin takes over from a whole primary picture.
func (t *trailer) begin(primary *codestream) {
	t.offset, t.remarks, t.frame = primary.offset, primary.remarks, primary.frame
	t.parts, t.samsung = primary.metadata.parts(), primary.metadata.samsung
	t.Confirm(primary.Confirmed, primary.Score)
}

func (t *trailer) fork() {
	if t.png != nil {
		t.png = t.png.Fork()
	}
}

func (t *trailer) step(content core.Content) bool {
	switch {
	case t.check != nil:
		return t.check(t, content)
	case t.samsung && (len(t.parts) == 0 || t.parts[0].kind != picturePart):
		return t.beginSamsungTrailer(content)
	case len(t.parts) > 0:
		return t.beginPart(content)
	}
	return t.beginUndeclaredPart(content)
}

// beginPart looks whether the next part starts where it should.
func (t *trailer) beginPart(content core.Content) bool {
	next := t.parts[0]
	t.start = cmp.Or(next.offset, t.offset+next.padding)
	if t.start+next.length > maxSize {
		return t.endEarly(partMissing)
	}
	t.missing = partMissing
	if t.start >= t.offset && t.start-t.offset <= threshold.JPEGGapBytes {
		head := content.Bytes(t.start, boxHeaderSize)
		if head == nil && !content.Ended() {
			return false
		}
		if head != nil && t.open(head) {
			return true
		}
		if (t.start+boxHeaderSize-1)/core.SectorSize > (t.offset-1)/core.SectorSize {
			t.missing = partElsewhere // the file may be fragmented between the two
		}
	}
	t.check, t.start = (*trailer).findMovedPart, t.offset
	return true
}

// open begins the check of the next part, if head is how it starts.
func (t *trailer) open(head []byte) bool {
	switch kind := t.parts[0].kind; {
	case kind == videoPart && opensVideo(head):
		t.check, t.reached = (*trailer).readBox, t.start
	case kind == picturePart && string(head[:3]) == signature,
		kind == previewPart && string(head[1:3]) == signature[1:]:
		t.check, t.picture = (*trailer).readPicture, codestreamAt(t.start)
	case kind == otherPart && string(head) == pngSignature:
		t.check, t.png = (*trailer).readPNG, pngGuest.NewValidator()
	case kind == otherPart && t.start%core.SectorSize != 0 && !texture.Uniform(head):
		t.check = (*trailer).keepUnchecked
	default:
		return false
	}
	return true
}

// findMovedPart looks for a picture shortly after the last part. An editor that changes the length of the metadata
// moves the parts, and leaves their offsets stale. On a sector boundary it would be another file.
func (t *trailer) findMovedPart(content core.Content) bool {
	for kind := t.parts[0].kind; t.start-t.offset < maxAlignment && (kind == picturePart || kind == previewPart); t.start++ {
		head := content.Bytes(t.start, boxHeaderSize)
		if head == nil {
			return content.Ended() && t.endEarly(t.missing)
		}
		if t.start%core.SectorSize != 0 && t.open(head) {
			t.moved = true
			return true
		}
	}
	return t.endEarly(t.missing)
}

func (t *trailer) readPicture(content core.Content) bool {
	picture, next := &t.picture, t.parts[0]
	picture.reader = t.reader
	picture.feed(content)
	if !next.declared() && picture.frame != nil && picture.frame.sameShape(t.frame) {
		// It is the next frame of a film, where a preview or a depth map would be smaller or grey.
		if firstIn(content.Joins(), t.start, min(picture.headerEnd(), picture.stoppedAt())) > 0 {
			return t.Fail(picture.stoppedAt(), "appended picture: a join leads into the header of another photo")
		}
		return t.endFile(content, bytesLeftOut)
	}
	if t.moved && (picture.Status != core.Complete || picture.offset != t.start+next.length) {
		// Only its exact length tells a moved part from the thumbnail of the next file.
		return (picture.Status != core.NeedsMore || content.Ended()) && t.endEarly(t.missing)
	}
	if picture.Status != core.Complete {
		t.Confirm(picture.Confirmed, 0)
		return picture.Status == core.Broken && t.Fail(picture.ValidatesTo, "appended picture: "+picture.Reason)
	}
	// The declared length may include padding to a sector.
	end := next.end(t.start, picture.offset)
	if end < picture.offset || end-picture.offset >= core.SectorSize {
		return t.reject(content, picture.offset)
	}
	if end > content.Len() {
		return false
	}
	t.untied = cmp.Or(t.untied, t.untiedPictureJoin(content.Joins(), end))
	t.remarks |= picture.remarks
	t.Score += picture.Score
	return t.endPart(end)
}

// readPNG checks a part such as a depth map.
func (t *trailer) readPNG(content core.Content) bool {
	verdict := t.png.Feed(guest.Part(content, core.Run{Offset: t.start, Length: maxSize}))
	end := t.start + verdict.ValidatesTo
	switch {
	case verdict.Status == core.NeedsMore:
		return false
	case verdict.Status == core.Broken:
		return t.Fail(end, "appended picture: "+verdict.Reason)
	case end != t.parts[0].end(t.start, end):
		return t.reject(content, end)
	}
	t.leaveUntied(content, end)
	return t.endPart(end)
}

// reject deals with a whole picture in a part's place that does not have the declared length. If it starts a sector and
// lies in one piece it is the next file on the disk. Otherwise its start is the part's, and its end another picture's.
func (t *trailer) reject(content core.Content, end int64) bool {
	if t.start%core.SectorSize == 0 && firstIn(content.Joins(), t.start, end) == 0 {
		return t.endEarly(partMissing)
	}
	return t.Fail(end, "appended picture: it does not have its declared length")
}

// keepUnchecked keeps a declared part of a type that cannot be checked.
func (t *trailer) keepUnchecked(content core.Content) bool {
	end := t.start + t.parts[0].length
	if end > content.Len() {
		return content.Ended() && t.endEarly(partMissing)
	}
	t.remarks |= uncheckedPart
	t.leaveUnchecked(t.start)
	return t.endPart(end)
}

// leaveUnchecked notes that nothing vouches for the bytes from an offset on.
func (t *trailer) leaveUnchecked(start int64) { t.unchecked = cmp.Or(t.unchecked, start) }

func (t *trailer) endPart(end int64) bool {
	if !t.parts[0].declared() {
		t.remarks |= undeclaredPart
	}
	t.Confirm(end, markerScore)
	t.offset = end
	t.parts, t.partState = t.parts[1:], partState{}
	return true
}

// endEarly gives up the declared parts that are still to come. Editors drop trailing parts and keep the metadata.
func (t *trailer) endEarly(why remarks) bool {
	t.parts, t.samsung = nil, false
	t.partState = partState{}
	t.Confirmed = t.offset
	t.remarks |= why
	return true
}

// endFile ends the file after its last whole part.
func (t *trailer) endFile(content core.Content, why remarks) bool {
	t.endEarly(why)
	t.Doubt, t.Note = (t.remarks & doubtful).String(), (t.remarks &^ doubtful).String()
	if t.videoFault != "" {
		t.Doubt = strings.TrimPrefix(t.Doubt+"; appended video: "+t.videoFault, "; ")
	}
	if t.remarks&undecoded != 0 {
		return t.Finish(content, t.offset, core.ByStructure)
	}
	return t.Finish(content, t.offset, core.ByDecode)
}
