package ole

import (
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/embedded"
)

// Record types ([MS-PPT] section 2.13.24).
const (
	tableStylesAtom = 0x0428
	textCharsAtom   = 0x0fa0
	textBytesAtom   = 0x0fa8
	userEditAtom    = 0x0ff5
	embeddedObject  = 0x1011
	// Higher types than lastOwnType are those of [MS-ODRAW] and of animations.
	lastOwnType, firstDrawingType, lastDrawingType = 0x3fff, 0xf000, 0xf1ff
)

const maxNesting = 64

func (f *file) checkPresentation(stream coverage.Part, siblings storage) {
	const plainToken, encryptedToken = 0xe391c05f, 0xf3d1c4df
	user, pictures := siblings("current user"), siblings("pictures")
	stream.MayEmbed() // sounds and objects
	switch u32(user, 12) {
	case encryptedToken:
		f.Suspect(encrypted)
		return
	case plainToken:
		vouchForUser(user)
		f.Require(u16(stream, u32(user, 16)+2) == userEditAtom, "the latest edit of the presentation is not in its place")
	default: // an embedded presentation has no such stream
		f.Require(user.Len() == 0, "the presentation is damaged, or older than PowerPoint 97")
		return
	}
	for _, records := range []coverage.Part{stream, pictures} {
		end, ok := checkRecords(records, 0, records.Len(), 0)
		// A stream that was filled up to the size of a regular one may since have been added to.
		if ok && end < miniCutoff && u32(records, miniCutoff) != 0 {
			f.checkPadding(records.Slice(end, miniCutoff-end))
			end, ok = checkRecords(records, miniCutoff, records.Len(), 0)
		}
		f.Require(ok, "the presentation's chain of records is broken")
		f.checkPadding(records.From(end))
	}
	f.checkPictures(pictures)
}

// vouchForUser takes the CurrentUserAtom (section 2.3.2), which has a name in bytes, a version, and the name in UTF-16.
func vouchForUser(user coverage.Part) {
	const nameSize, name, oneMaster, severalMasters = 20, 28, 8, 9
	user.Vouch(0, nameSize)
	size := u16(user, nameSize)
	if version := u32(user, name+size); version != oneMaster && version != severalMasters {
		return
	}
	user.Vouch(name+size, 1)
	for i := range size {
		if at := name + size + 4 + 2*i; u16(user, at) != 0 && u16(user, at) == u16(user, name+i)&0xff {
			user.Vouch(at, 1)
		}
	}
}

// checkRecords follows records that must fill their container. At the top they may give way to padding.
func checkRecords(stream coverage.Part, at, end int64, depth int) (stop int64, ok bool) {
	const container = 0xf
	for at < end {
		options, kind, size := u16(stream, at), u16(stream, at+2), u32(stream, at+4)
		if depth == 0 && options|kind|size == 0 {
			break
		}
		body := at + recordHeaderSize
		known := kind > 0 && kind <= lastOwnType || kind >= firstDrawingType && kind <= lastDrawingType
		if !known || size > end-body || depth > maxNesting {
			return at, false
		}
		stream.Vouch(at, recordHeaderSize)
		at = body + size
		ok = true
		switch {
		case kind == tableStylesAtom: // a ZIP file, although its version is that of a container
			ok = guests.Check(stream.Slice(body, size))
		case options&container == container:
			_, ok = checkRecords(stream, body, at, depth+1)
		case kind == textCharsAtom:
			ok = stream.Slice(body, size).Inspect(unlikeShiftedUTF16)
		case kind == textBytesAtom:
			ok = stream.Slice(body, size).Inspect(unlikeText)
		case kind == embeddedObject && options>>4 == 1:
			ok = embedded.CheckZlib(stream.Slice(body+4, size-4), u32(stream, body))
		}
		if !ok {
			return at, false
		}
	}
	return at, true
}
