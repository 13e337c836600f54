package tiff

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"sherd/core"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
)

// link is a directory that is still to be read.
type link struct {
	offset int64
	// metadata says that it belongs to Exif. Editors leave stale links to those in sound files.
	metadata bool
}

// validator follows the links between directories. It checks each one's strips before it goes on to the next.
type validator struct {
	stepwise.Validation
	dialect dialect
	links   []link
	seen    map[int64]bool
	// maker is the extension that the first directory's Make implies, should sensor data turn up.
	maker string
	// photoshop pads its Exif directory, with the values, to a multiple of four bytes. It often comes last.
	photoshop bool
	// waiting is a directory whose values are not all there, and picture one whose strips are being read.
	waiting *directory
	picture picture
	// previews are JPEG pictures that are still to be decoded.
	previews []core.Run
	pictures int

	// end is that of the last part known, and vouched that of the last part checked.
	end, vouched int64
	// valuesEnd and pixelsEnd are how far the looser checks on values and on plain pixels have reached.
	valuesEnd, pixelsEnd int64
	// read and decoded are the bytes worked on, which strips that overlap could make endless.
	read, decoded int64
	// plain says that some strip was not decoded.
	plain            bool
	pixels, profiles signal.Watch
	blind            []core.Run
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.links, fork.seen = slices.Clone(v.links), maps.Clone(v.seen)
	fork.previews, fork.blind = slices.Clone(v.previews), slices.Clone(v.blind)
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run {
	return slices.SortedFunc(slices.Values(v.blind), func(a, b core.Run) int { return cmp.Compare(a.Offset, b.Offset) })
}

func (v *validator) step(content core.Content) bool {
	switch {
	case v.end == 0:
		return v.readHeader(content)
	case v.waiting != nil:
		return v.holds(content, v.waiting.end) && v.readValues(content)
	case len(v.previews) > 0:
		return v.readPreview(content)
	case v.picture.next < v.picture.strips:
		return v.readStrip(content)
	case len(v.links) > 0:
		return v.readDirectory(content)
	case v.pictures == 0:
		return v.Fail(v.end, "there is no picture")
	}
	v.Suspect(cmp.Or(v.pixels.Doubt(), v.profiles.Doubt(), v.endDoubt()))
	if v.plain {
		return v.Finish(content, v.end, core.ByStructure)
	}
	return v.Finish(content, v.end, core.ByDecode)
}

// endDoubt says why the last sector could be any other, or nothing.
func (v *validator) endDoubt() string {
	switch boundary := texture.LastBoundary(v.end); {
	case max(v.vouched, v.valuesEnd) > boundary:
		return ""
	case v.pixelsEnd > boundary:
		return v.pixels.EndDoubt()
	}
	return "nothing vouches for the last sector"
}

// holds makes the file at least so long, and reports whether the content is too.
func (v *validator) holds(content core.Content, end int64) bool {
	if end > maxSize {
		return v.Fail(v.end, "a part lies beyond any file's end")
	}
	v.end = max(v.end, end)
	return content.Len() >= end
}

func (v *validator) readHeader(content core.Content) bool {
	head := content.Bytes(0, 16)
	if head == nil {
		return false
	}
	v.dialect = dialect{order: binary.LittleEndian, word: 4}
	if head[0] == 'M' {
		v.dialect.order = binary.BigEndian
	}
	switch magic := string(head[:4]); {
	case magic == littleBigTIFF || magic == bigBigTIFF:
		v.dialect.word = 8
	case magic == panasonic:
		v.Extension = "rw2"
	case slices.Contains(olympus, magic):
		v.Extension = "orf"
	case magic != littleTIFF && magic != bigTIFF:
		return v.Fail(4, "no TIFF header")
	case string(head[8:11]) == "CR\x02":
		v.Extension = "cr2"
	}
	v.end, v.seen = 2*v.dialect.word, map[int64]bool{}
	v.Confirm(4, 32)
	return v.follow(link{offset: v.dialect.number(head[v.dialect.word:v.end])})
}

func (v *validator) follow(l link) bool {
	if l.offset == 0 || v.seen[l.offset] {
		return true
	}
	if len(v.seen) == maxDirectories {
		return v.Fail(v.end, "there are too many directories")
	}
	v.seen[l.offset], v.links = true, append(v.links, l)
	return true
}

// spend counts bytes that are about to be worked on, and reports whether that is within reason.
func (v *validator) spend(read, decoded int64) bool {
	const overlap = 4
	v.read, v.decoded = v.read+read, min(v.decoded+decoded, 1<<60)
	if v.read > overlap*v.end+1<<20 {
		return v.Fail(v.end, "the parts overlap beyond reason")
	}
	if decoded > 0 && v.decoded > baseDecoded+decodedPerByte*v.end {
		v.Suspect("the picture is too large to decode")
		return false
	}
	return true
}

func (v *validator) readDirectory(content core.Content) bool {
	l := v.links[0]
	table, entries := v.dialect.extent(content, l.offset)
	sane := entries <= maxEntries && l.offset >= 2*v.dialect.word
	if sane && !v.holds(content, table.End()) {
		return false
	}
	var dir *directory
	v.links = v.links[1:]
	if sane && v.spend(table.Length, 0) {
		dir = v.dialect.parse(content, table)
	}
	switch {
	case dir != nil && dir.malformed == 0 && (entries > 0 || l.metadata):
	case l.metadata:
		v.Suspect("an Exif directory is malformed")
		return true
	default:
		// Exif data starts with its directory. A picture that comes before its own has most likely been cut off from it.
		v.Promising = v.Promising || l.offset > core.SectorSize && l.offset%2 == 0
		return v.Fail(max(v.end, l.offset+v.dialect.countSize()), "a directory is malformed")
	}
	if first := !v.Promising; first && !dir.has(stripOffsets) && !dir.has(tileOffsets) && !dir.has(subIFDs) && v.Extension == "" {
		return v.Fail(v.end, "the first directory has no picture")
	}
	if l.metadata {
		dir.next = 0
	}
	if l.metadata && v.photoshop && dir.end >= v.end {
		dir.end += (table.Offset - dir.end) & 3
	}
	v.waiting, v.Promising, v.vouched = dir, true, max(v.vouched, table.End()-v.dialect.word)
	v.Score += 12 * float64(entries)
	return true
}

// readValues takes in the waiting directory.
func (v *validator) readValues(content core.Content) bool {
	dir := v.waiting
	v.waiting = nil
	if !v.spend(dir.fields[subIFDs].Length+dir.fields[makerNote].Length, 0) {
		return false
	}
	v.followLinks(content, dir)
	v.photoshop = v.photoshop || dir.startsWith(content, software, "Adobe Photoshop")
	v.name(content, dir)
	v.findPreviews(content, dir)
	v.checkMetadata(content, dir)
	return v.beginPicture(content, dir)
}

func (v *validator) followLinks(content core.Content, dir *directory) {
	for i := range dir.fields[subIFDs].count {
		v.follow(link{offset: dir.item(content, subIFDs, i)})
	}
	for _, t := range []tag{exifIFD, gpsIFD, interoperabilityIFD} {
		v.follow(link{offset: dir.value(content, t, 0), metadata: true})
	}
	v.follow(link{offset: dir.next})
}
