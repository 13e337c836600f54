package jpeg

import "sherd/core"

// maxGap is the most bytes that may lie unexplained before a part. Cameras align parts, and nothing vouches for
// what they leave between.
const maxGap = 1 << 20

// maxAlignment is how far after its predecessor a part with a stale offset is looked for.
const maxAlignment = 4096

// trailer checks the parts that follow the primary picture. Its offset is the end of the last whole one.
// A copy is independent.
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
}

func newTrailer(primary *codestream) trailer {
	t := trailer{progress: primary.progress, parts: primary.metadata.parts(), samsung: primary.metadata.samsung, reader: primary.reader}
	t.status = core.NeedsMore
	return t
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
			t.status = core.Complete
		}
	}
}

// beginPart looks whether the next part starts where it should.
func (t *trailer) beginPart(content core.Content) bool {
	next := t.parts[0]
	if t.start = next.offset; t.start == 0 {
		t.start = t.offset + next.padding
	}
	if t.start+next.length > maxSize || next.kind == opaquePart {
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
	case kind == videoPart && string(head[4:]) == "ftyp":
		t.step, t.reached, t.boxes = (*trailer).readBox, t.start, boxesSeen{}
	case kind == picturePart && string(head[:3]) == signature, kind == previewPart && string(head[1:3]) == signature[1:]:
		t.step, t.picture = (*trailer).readPicture, codestreamAt(t.start)
	default:
		return false
	}
	return true
}

// findMovedPart looks for a picture shortly after the last part. An editor that changes the length of the metadata
// moves the parts, and leaves their offsets stale. On a sector boundary it would be another file.
func (t *trailer) findMovedPart(content core.Content) bool {
	for ; t.reached-t.offset < maxAlignment && t.parts[0].kind != videoPart; t.reached++ {
		head := content.Bytes(t.reached, boxHeaderSize)
		if head == nil {
			return content.Ended() && t.endEarly(t.missing)
		}
		if t.start = t.reached; t.start%core.SectorSize != 0 && t.open(head) {
			t.moved = true
			return true
		}
	}
	return t.endEarly(t.missing)
}

func (t *trailer) readPicture(content core.Content) bool {
	picture := &t.picture
	picture.reader = t.reader
	picture.feed(content)
	if t.moved && (picture.status != core.Complete || picture.offset != t.start+t.parts[0].length) {
		// Only its exact length tells a moved part from the thumbnail of the next file.
		return (picture.status != core.NeedsMore || content.Ended()) && t.endEarly(t.missing)
	}
	if picture.status != core.Complete {
		t.confirmed = max(t.confirmed, picture.confirmed)
		return picture.status == core.Broken && t.refuse(picture.offset, "appended picture: "+picture.reason)
	}
	// The declared length may include padding to a sector. Any other length belongs to another picture, such as
	// the next file on the disk.
	end := t.start + t.parts[0].length
	if end < picture.offset || end-picture.offset >= core.SectorSize {
		return t.endEarly(partMissing)
	}
	if end > content.Len() {
		return false
	}
	t.remarks |= picture.remarks
	t.score += picture.score
	t.picture = codestream{}
	return t.endPart(end)
}

func (t *trailer) endPart(end int64) bool {
	t.confirm(end, markerScore)
	t.offset, t.parts, t.step = end, t.parts[1:], nil
	return true
}

// endEarly ends the file after its last whole part. Editors drop trailing parts and keep the metadata.
func (t *trailer) endEarly(why remarks) bool {
	t.status, t.confirmed = core.Complete, t.offset
	t.remarks |= why
	return true
}
