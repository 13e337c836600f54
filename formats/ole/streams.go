package ole

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/embedded"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Names of streams, in lower case.
const (
	wordStream        = "worddocument"
	workbookStream    = "workbook"
	oldWorkbookStream = "book"
	slidesStream      = "powerpoint document"
	visioStream       = "visiodocument"
	packageStream     = "encryptedpackage"
	messageProperties = "__properties_version1.0"
	messageNames      = "__nameid_version1.0"
	// installerStrings is _StringData, with two letters packed into each character.
	installerStrings = "\u4840\u3f3f\u4577\u446c\u3b6a\u45e4\u4824"
)

const encrypted = "the content is encrypted, so nothing can check it"

// storage finds the streams of one storage by name. One that is not there is empty.
type storage func(name string) coverage.Part

func (f *file) checkStreams() {
	type path struct {
		parent int
		name   string
	}
	streams, empty := map[path]coverage.Part{}, f.Part()
	for _, e := range f.streams {
		_, twice := streams[path{e.parent, e.name}]
		f.Require(!twice, "two streams have the same name")
		streams[path{e.parent, e.name}] = e.data
	}
	_, hidden := streams[path{0, packageStream}]
	f.Require(!hidden, encrypted)
	for _, e := range f.streams {
		siblings := func(name string) coverage.Part { return cmp.Or(streams[path{e.parent, name}], empty) }
		switch {
		case f.Doubt != "" || e.size == 0:
		case f.entries[e.parent].name == messageNames:
			vouchForNames(strings.TrimPrefix(e.name, valuePrefix), e.data, siblings)
		default:
			f.checkStream(e.name, e.data, siblings)
		}
	}
	for _, e := range f.streams {
		e.data.LimitUnchecked(threshold.OLEUncheckedBytes)
	}
	f.CheckEnd(f.dataEnd)
}

func (f *file) checkStream(name string, stream coverage.Part, siblings storage) {
	switch {
	case name == wordStream:
		f.checkWord(stream, siblings)
	case name == workbookStream || name == oldWorkbookStream:
		f.checkWorkbook(stream)
	case name == slidesStream:
		f.checkPresentation(stream, siblings)
	case name == messageProperties:
		f.Require(checkMessageProperties(stream), "a message's property list is malformed")
	case strings.HasPrefix(name, valuePrefix):
		f.checkMessageValue(strings.TrimPrefix(name, valuePrefix), stream)
	case name == "\x05summaryinformation" || name == "\x05documentsummaryinformation":
		f.checkPropertySets(stream)
	case name == installerStrings:
		f.Require(stream.Inspect(unlikeText), "the installer's strings are not text")
	case name == visioStream:
		stream.MayEmbed()
		f.Require(checkDrawing(stream), "the drawing's tree of parts is damaged")
	case name == "contents" && string(stream.Bytes(0, len(quillMagic))) == quillMagic:
		f.Require(checkQuill(stream), "the publication's text or its tables are damaged")
	case name == "escherdelaystm":
		f.checkPictures(stream)
		stream.CheckForHoles()
	case name == "\x01compobj":
		checkClassNames(stream)
	case name != "0table" && name != "1table" && name != "data" && name != "pictures":
		f.checkOpaque(stream)
	}
}

// checkOpaque looks at a stream of unknown structure, which may be a file or have one after a short header.
func (f *file) checkOpaque(stream coverage.Part) {
	const damaged = "an embedded file is damaged"
	stream.MayEmbed()
	start := stream.Bytes(0, int(min(stream.Len(), core.SectorSize)))
	if bytes.HasPrefix(start, []byte("MZ")) && bytes.Contains(start, []byte("PE\x00\x00")) {
		f.Require(embedded.Validate(stream, peGuest), damaged)
		return
	}
	// Thumbs.db puts 12 or 24 bytes before each picture.
	if at := bytes.Index(start, []byte("\xff\xd8\xff\xe0\x00\x10JFIF")); at == 12 || at == 24 {
		stream = stream.From(int64(at))
	}
	f.Require(guests.Check(stream), damaged)
	stream.CheckForHoles()
}

// checkClassNames vouches for a CompObjStream ([MS-OLEDS] section 2.3.8), the last stream of many documents.
func checkClassNames(stream coverage.Part) {
	if string(stream.Bytes(0, 4)) == "\x01\x00\xfe\xff" {
		stream.Vouch(0, 4)
	}
	const unicodeMarker, emptyNames = "\xf4\x39\xb2\x71", 12
	if at := stream.Len() - emptyNames - 4; string(stream.Bytes(at, 4)) == unicodeMarker {
		stream.Vouch(at, 4+emptyNames)
	}
}

// checkLastSector looks at what fills the file up after its last stream. Some writers stop with that stream, and the
// rest is then the disk's. Office leaves old data there too, but only in the mini stream.
func (f *file) checkLastSector() {
	rest := f.Whole().From(f.dataEnd)
	if texture.Uniform(rest.Bytes(0, int(min(rest.Len(), f.sectorSize)))) {
		return
	}
	const unsure = "data fills the last sector after the last stream, and may not belong to the file"
	isLastAndRegular := func(e *entry) bool { return e.size >= miniCutoff && endOf(e.data) == f.dataEnd }
	if slices.ContainsFunc(f.streams, isLastAndRegular) {
		f.Suspect(unsure)
	} else {
		f.remark(unsure)
	}
}

// checkPadding takes what follows the content of a stream. Office fills short streams up with zeros, and some
// other writers with anything.
func (f *file) checkPadding(padding coverage.Part) {
	for at, piece := range padding.Sectors() {
		if !texture.Blank(piece) {
			f.Require(at < threshold.OLEStrayPadding && len(piece) < core.SectorSize, "the padding of a stream holds data")
			return
		}
		padding.Vouch(at, int64(len(piece)))
	}
}

// unlikeText judges a piece of 8-bit text, which may hold a few control characters.
func unlikeText(piece []byte) bool {
	return texture.Controls(piece) > threshold.OLETextControls+len(piece)/threshold.OLETextBytesPerControl
}

// u16 and u32 read zero outside a part.
func u16(part coverage.Part, offset int64) int64 {
	if data := part.Bytes(offset, 2); data != nil {
		return int64(le.Uint16(data))
	}
	return 0
}

func u32(part coverage.Part, offset int64) int64 {
	if data := part.Bytes(offset, 4); data != nil {
		return int64(le.Uint32(data))
	}
	return 0
}
