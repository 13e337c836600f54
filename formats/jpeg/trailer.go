package jpeg

import (
	"cmp"

	"sherd/core"
	"sherd/formats/internal/guest"
	"sherd/formats/internal/texture"
)

// maxGap is the most bytes that may lie unexplained before a part. Cameras align parts, and nothing vouches for
// what they leave between.
const maxGap = 1 << 20

// maxAlignment is how far after its predecessor a part with a stale offset is looked for.
const maxAlignment = 4096

// largePayload is the size, a usual cluster, from which data that nothing checks keeps a file PROMISING.
const largePayload = 4096

// trailer checks the parts that follow the primary picture. Its offset is the end of the last whole one.
// A copy made by fork is independent.
type trailer struct {
	progress
	parts   []part // still to come; never changed in place
	samsung bool   // a Samsung trailer may come too

	// step is the check that is under way, or nil between parts. It returns false if it cannot go on.
	step    func(*trailer, core.Content) bool
	start   int64   // of the part being checked
	reached int64   // in a video, a Samsung trailer or padding
	missing remarks // what to say if the part is not found
	moved   bool    // the part is not at its declared offset
	picture codestream
	reader  scanReader // of the primary picture, for the others too
	boxes   boxesSeen
	png     core.Validator
	frame   *frameHeader // of the primary picture
	// untied is the first join that nothing ties across, and unchecked the start of the first data that casts a doubt
	// because nothing checks it. Each is 0 if there is none.
	untied, unchecked int64

	movie      *guest.Format
	movieFault string // why a video did not pass it
}

func newTrailer(primary *codestream) trailer {
	t := trailer{progress: primary.progress, parts: primary.metadata.parts(), samsung: primary.metadata.samsung, reader: primary.reader}
	t.status, t.frame = core.NeedsMore, primary.frame
	return t
}

func (t *trailer) fork() {
	if t.png != nil {
		t.png = t.png.Fork()
	}
}

func (t *trailer) feed(content core.Content) {
	for more := true; more && t.status == core.NeedsMore; {
		switch {
		case t.step != nil:
			more = t.step(t, content)
		case t.samsung && (len(t.parts) == 0 || t.parts[0].kind != picturePart):
			more = t.beginSamsungTrailer(content)
		case len(t.parts) > 0:
			more = t.beginPart(content)
		default:
			more = t.beginUndeclaredPart(content)
		}
	}
}

// beginPart looks whether the next part starts where it should.
func (t *trailer) beginPart(content core.Content) bool {
	next := t.parts[0]
	t.start = next.offset
	if t.start == 0 {
		t.start = t.offset + next.padding
	}
	if t.start+next.length > maxSize {
		return t.endEarly(partMissing)
	}
	t.missing, t.moved = partMissing, false
	if t.start >= t.offset && t.start-t.offset <= maxGap {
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
	t.step, t.reached = (*trailer).findMovedPart, t.offset
	return true
}

// open begins the check of the next part, if head is how it starts.
func (t *trailer) open(head []byte) bool {
	switch kind := t.parts[0].kind; {
	case kind == videoPart && opensVideo(head):
		t.step, t.reached, t.boxes = (*trailer).readBox, t.start, boxesSeen{}
	case kind == picturePart && string(head[:3]) == signature, kind == previewPart && string(head[1:3]) == signature[1:]:
		t.step, t.picture = (*trailer).readPicture, codestreamAt(t.start)
	case kind == opaquePart && string(head) == pngSignature:
		t.step, t.png = (*trailer).readPNG, pngGuest.NewValidator()
	case kind == opaquePart && t.start%core.SectorSize != 0 && !texture.Uniform(head):
		t.step = (*trailer).readOpaque
	default:
		return false
	}
	return true
}

// findMovedPart looks for a picture shortly after the last part. An editor that changes the length of the metadata
// moves the parts, and leaves their offsets stale. On a sector boundary it would be another file.
func (t *trailer) findMovedPart(content core.Content) bool {
	for ; t.reached-t.offset < maxAlignment && t.parts[0].isJPEG(); t.reached++ {
		head := content.Bytes(t.reached, boxHeaderSize)
		if head == nil {
			return content.Ended() && t.endEarly(t.missing)
		}
		t.start = t.reached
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
		if firstIn(content.Joins(), t.start, min(picture.headerEnd(), picture.offset)) > 0 {
			return t.refuse(picture.offset, "appended picture: a join leads into the header of another photo")
		}
		t.picture = codestream{}
		return t.finish(wentOn)
	}
	if t.moved && (picture.status != core.Complete || picture.offset != t.start+next.length) {
		// Only its exact length tells a moved part from the thumbnail of the next file.
		return (picture.status != core.NeedsMore || content.Ended()) && t.endEarly(t.missing)
	}
	if picture.status != core.Complete {
		t.confirmed = max(t.confirmed, picture.confirmed)
		return picture.status == core.Broken && t.refuse(picture.offset, "appended picture: "+picture.reason)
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
	t.score += picture.score
	t.picture = codestream{}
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
		return t.refuse(end, "appended picture: "+verdict.Reason)
	case end != t.parts[0].end(t.start, end):
		return t.reject(content, end)
	}
	t.png = nil
	t.leaveUntied(content, end)
	return t.endPart(end)
}

// reject deals with a whole picture in a part's place that does not have the declared length. If it starts a sector and
// lies in one piece it is the next file on the disk. Otherwise its start is the part's, and its end another picture's.
func (t *trailer) reject(content core.Content, end int64) bool {
	if t.start%core.SectorSize == 0 && firstIn(content.Joins(), t.start, end) == 0 {
		return t.endEarly(partMissing)
	}
	return t.refuse(end, "appended picture: it does not have its declared length")
}

// readOpaque keeps a declared part of a type that cannot be checked.
func (t *trailer) readOpaque(content core.Content) bool {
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
	t.confirm(end, markerScore)
	t.offset, t.parts, t.step = end, t.parts[1:], nil
	return true
}

// endEarly gives up the declared parts that are still to come. Editors drop trailing parts and keep the metadata.
func (t *trailer) endEarly(why remarks) bool {
	t.parts, t.samsung, t.step, t.moved = nil, false, nil, false
	t.picture, t.png, t.confirmed = codestream{}, nil, t.offset
	t.remarks |= why
	return true
}

// finish ends the file after its last whole part.
func (t *trailer) finish(why remarks) bool {
	t.status, t.confirmed = core.Complete, t.offset
	t.remarks |= why
	return true
}
