package tiff

import (
	"cmp"
	"maps"
	"slices"

	"sherd/core"
	"sherd/formats/internal/ifd"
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

// parse reads the directory that the link leads to. An Exif directory has no next one, whatever it says.
func (l link) parse(table ifd.Table) *ifd.Directory {
	dir := table.Parse()
	if l.metadata {
		dir.Next = 0
	}
	return dir
}

var _ core.BlindSpotter = (*validator)(nil)

// validator follows the links between directories. It checks each one's strips before it goes on to the next.
type validator struct {
	stepwise.Validation
	dialect ifd.Dialect
	links   []link
	seen    map[int64]bool
	// maker is the extension that the first directory's Make implies, should sensor data turn up.
	maker string
	// photoshop pads its Exif directory, with the values, to a multiple of four bytes. It often comes last.
	photoshop bool
	// waiting is a directory whose values are not all there, and picture one whose strips are being read.
	waiting *ifd.Directory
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
	// undecoded says that some strip was not decoded.
	undecoded        bool
	pixels, profiles signal.Watch
	blind            []core.Run
}

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.links, fork.seen = slices.Clone(v.links), maps.Clone(v.seen)
	fork.previews, fork.blind = slices.Clone(v.previews), slices.Clone(v.blind)
	return &fork
}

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
		return v.holds(content, v.waiting.End) && v.readValues(content)
	case len(v.previews) > 0:
		return v.readPreview(content)
	case v.picture.inStrip || v.picture.next < v.picture.strips:
		return v.readStrip(content)
	case len(v.links) > 0:
		return v.readDirectory(content)
	case v.pictures == 0:
		return v.Fail(v.end, "there is no picture")
	}
	v.Suspect(cmp.Or(v.pixels.Doubt(), v.profiles.Doubt(), v.endDoubt()))
	if v.undecoded {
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
	v.dialect = ifd.NewDialect(head[0], 0)
	switch magic := string(head[:4]); {
	case magic == ifd.Little64 || magic == ifd.Big64:
		v.dialect.Word = 8
	case magic == panasonic:
		v.Extension = "rw2"
	case slices.Contains(olympus, magic):
		v.Extension = "orf"
	case magic != ifd.Little && magic != ifd.Big:
		return v.Fail(4, "no TIFF header")
	case string(head[8:11]) == "CR\x02":
		v.Extension = "cr2"
	}
	v.end = v.dialect.HeaderSize()
	v.seen = map[int64]bool{}
	v.Confirm(4, 32)
	return v.follow(link{offset: v.dialect.First(content)})
}

func (v *validator) follow(l link) bool {
	if l.offset == 0 || v.seen[l.offset] {
		return true
	}
	if len(v.seen) == maxDirectories {
		return v.Fail(v.end, "there are too many directories")
	}
	v.seen[l.offset] = true
	v.links = append(v.links, l)
	return true
}

// spend counts bytes that are about to be worked on, and reports whether that is within reason.
func (v *validator) spend(read, decoded int64) bool {
	const overlap = 4
	v.read += read
	v.decoded = min(v.decoded+decoded, 1<<60)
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
	table := v.dialect.Table(content, l.offset)
	sane := table.Count <= maxEntries && l.offset >= v.dialect.HeaderSize()
	if sane && !v.holds(content, table.End()) {
		return false
	}
	var dir *ifd.Directory
	v.links = v.links[1:]
	if sane && v.spend(table.Length, 0) {
		dir = l.parse(table)
	}
	switch {
	case dir != nil && dir.Malformed == 0 && (table.Count > 0 || l.metadata):
	case l.metadata:
		v.Suspect("an Exif directory is malformed")
		return true
	default:
		// Exif data starts with its directory. A picture that comes before its own has most likely been cut off from it.
		v.Promising = v.Promising || l.offset > core.SectorSize && l.offset%2 == 0
		return v.Fail(max(v.end, l.offset+table.CountSize()), "a directory is malformed")
	}
	first, hasPicture := !v.Promising, dir.Has(stripOffsets) || dir.Has(tileOffsets) || dir.Has(subIFDs)
	if first && !hasPicture && v.Extension == "" {
		return v.Fail(v.end, "the first directory has no picture")
	}
	if l.metadata && v.photoshop && dir.End >= v.end {
		dir.End += (table.Offset - dir.End) & 3
	}
	v.waiting = dir
	v.Promising = true
	v.vouched = max(v.vouched, table.End()-table.Word)
	v.Score += 12 * float64(table.Count)
	return true
}

// readValues takes in the waiting directory.
func (v *validator) readValues(content core.Content) bool {
	dir := v.waiting
	v.waiting = nil
	if !v.spend(dir.Fields[subIFDs].Length+dir.Fields[ifd.MakerNote].Length, 0) {
		return false
	}
	v.followLinks(content, dir)
	v.photoshop = v.photoshop || dir.StartsWith(content, software, "Adobe Photoshop")
	v.name(content, dir)
	v.findPreviews(content, dir)
	v.checkMetadata(content, dir)
	return v.beginPicture(content, dir)
}

func (v *validator) followLinks(content core.Content, dir *ifd.Directory) {
	for i := range dir.Fields[subIFDs].Count {
		v.follow(link{offset: dir.Item(content, subIFDs, i)})
	}
	for _, t := range []ifd.Tag{ifd.Exif, ifd.GPS, interoperabilityIFD} {
		v.follow(link{offset: dir.Value(content, t, 0), metadata: true})
	}
	v.follow(link{offset: dir.Next})
}
