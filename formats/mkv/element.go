package mkv

import (
	"iter"
	"math/bits"
	"strings"

	"sherd/core"
)

// id is an element's ID with its length marker, as the specifications write it.
type id uint32

const (
	root id = 0

	ebmlID, docTypeID, voidID, crcID id = 0x1a45dfa3, 0x4282, 0xec, 0xbf

	segmentID, infoID, chaptersID, tagsID, attachmentsID id = 0x18538067, 0x1549a966, 0x1043a770, 0x1254c367, 0x1941a469

	seekHeadID, seekID, seekTargetID, seekPositionID id = 0x114d9b74, 0x4dbb, 0x53ab, 0x53ac

	tracksID, trackEntryID, trackNumberID, trackTypeID id = 0x1654ae6b, 0xae, 0xd7, 0x83
	codecID, codecPrivateID, contentEncodingsID        id = 0x86, 0x63a2, 0x6d80

	clusterID, timestampID, simpleBlockID, blockGroupID, blockID id = 0x1f43b675, 0xe7, 0xa3, 0xa0, 0xa1

	cuesID, cuePointID, cueTimeID, cuePositionsID id = 0x1c53bb6b, 0xbb, 0xb3, 0xb7
	cueTrackID, cueClusterID, cueRelativeID       id = 0xf7, 0xf1, 0xf0

	tagID, simpleTagID, attachedFileID, fileDataID id = 0x7373, 0x67c8, 0x61a7, 0x465c
)

// parents names the parent of each element whose children are walked (section 5.1).
var parents = map[id]id{
	ebmlID: root, segmentID: root,
	seekHeadID: segmentID, infoID: segmentID, tracksID: segmentID, clusterID: segmentID, cuesID: segmentID,
	chaptersID: segmentID, tagsID: segmentID, attachmentsID: segmentID,
	seekID: seekHeadID, trackEntryID: tracksID, blockGroupID: clusterID, cuePointID: cuesID, cuePositionsID: cuePointID,
	tagID: tagsID, attachedFileID: attachmentsID, simpleTagID: tagID,
	0x63c0: tagID, 0x45b9: chaptersID, 0xb6: 0x45b9, 0x80: 0xb6, // Targets, EditionEntry, ChapterAtom, ChapterDisplay
}

func (i id) isMasterIn(parent id) bool {
	known, ok := parents[i]
	return ok && (known == parent || i == parent && (i == simpleTagID || i == 0xb6))
}

// mayLieIn is strict where most of a file's bytes are. Elsewhere any ID is let through, since new ones get defined.
func (i id) mayLieIn(parent id) bool {
	const position, prevSize, silentTracks, encryptedBlock = 0xa7, 0xab, 0x5854, 0xaf
	switch {
	case i == voidID || i == crcID && parent != root:
		return true
	case parent == clusterID:
		return i == simpleBlockID || i == blockGroupID || i == timestampID || i == position || i == prevSize ||
			i == silentTracks || i == encryptedBlock
	case parent == root, parent == segmentID, parent == cuesID, parent == seekHeadID, parent == tagsID, parent == attachmentsID:
		return i.isMasterIn(parent)
	}
	return true
}

const (
	longestID, longestSize = 4, 8
	// endless is the end of an element of unknown size (EBML, section 6.2).
	endless = 1 << 62
)

// element is where one lies in the file.
type element struct {
	id        id
	body, end int64
}

func (e element) size() int64 { return e.end - e.body }

// varint reads a variable-size integer (EBML, section 4). Its width may exceed the data, and is 9 if it is invalid.
func varint(data []byte) (value int64, width int) {
	if len(data) == 0 {
		return 0, 1
	}
	width = bits.LeadingZeros8(data[0]) + 1
	for _, b := range data[:min(width, len(data))] {
		value = value<<8 | int64(b)
	}
	return value & (1<<(7*width) - 1), width
}

// elementAt reads a header. It is not ok if the header is invalid or not all there: body then says how far that shows.
func elementAt(content core.Content, at int64) (e element, ok bool) {
	data := content.Bytes(at, int(min(content.Len()-at, longestID+longestSize)))
	number, idWidth := varint(data)
	if idWidth > longestID {
		return element{body: at + 1}, false
	}
	size, sizeWidth := varint(data[min(idWidth, len(data)):])
	if sizeWidth > longestSize {
		return element{body: at + int64(idWidth) + 1}, false
	}
	e = element{id: id(number | 1<<(7*idWidth)), body: at + int64(idWidth+sizeWidth), end: endless}
	if size != 1<<(7*sizeWidth)-1 {
		e.end = e.body + size
	}
	return e, e.body <= content.Len()
}

// children yields those with an ID, of an element that is all there. It stops at the first child that does not fit.
func (e element) children(content core.Content, wanted id) iter.Seq[element] {
	return func(yield func(element) bool) {
		for at := e.body; at < e.end; {
			child, ok := elementAt(content, at)
			if !ok || child.end > e.end || child.id == wanted && !yield(child) {
				return
			}
			at = child.end
		}
	}
}

// child returns the first with an ID, or an empty element.
func (e element) child(content core.Content, wanted id) element {
	for child := range e.children(content, wanted) {
		return child
	}
	return element{}
}

// head returns the first bytes of the body.
func (e element) head(content core.Content, limit int64) []byte {
	return content.Bytes(e.body, int(min(e.size(), limit)))
}

// number returns an unsigned integer, of which 56 bits are enough.
func (e element) number(content core.Content) (value int64) {
	for _, b := range e.head(content, 8) {
		value = value<<8&(1<<56-1) | int64(b)
	}
	return value
}

func (e element) text(content core.Content) string {
	const longest = 32
	return strings.TrimRight(string(e.head(content, longest)), "\x00")
}
