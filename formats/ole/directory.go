package ole

import (
	"strings"
	"unicode/utf16"

	"sherd/formats/internal/coverage"
)

// Object types ([MS-CFB] section 2.6.1).
const (
	unallocated   = 0
	storageObject = 1
	streamObject  = 2
	rootStorage   = 5
)

const (
	entrySize  = 128
	nameField  = 64
	entryKind  = 66
	maxEntries = 1 << 20
	noEntry    = 0xffffffff
)

// entry is a storage or a stream that the directory's tree reaches.
type entry struct {
	name   string // in lower case
	kind   byte
	class  string
	parent int // an index of file.entries
	first  uint32
	size   int64
	data   coverage.Part
}

// readDirectory walks the tree of entries, which puts the root first.
func (f *file) readDirectory(directory coverage.Part) (reason string) {
	type link struct {
		id     uint32
		parent int
	}
	count := directory.Len() / entrySize
	if count > maxEntries {
		return "the directory is larger than the limit"
	}
	reached := make([]bool, count)
	for pending := []link{{0, -1}}; len(pending) > 0; {
		at := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if at.id == noEntry {
			continue
		}
		if int64(at.id) >= count || reached[at.id] {
			return "the directory is not a tree"
		}
		reached[at.id] = true
		data := directory.Bytes(int64(at.id)*entrySize, entrySize)
		e, ok := f.parseEntry(data)
		e.parent = at.parent
		if !ok || (e.kind == rootStorage) != (at.id == 0) {
			return "a directory entry is malformed"
		}
		if e.kind != rootStorage {
			pending = append(pending, link{le.Uint32(data[68:]), at.parent}, link{le.Uint32(data[72:]), at.parent})
		}
		if e.kind != streamObject {
			pending = append(pending, link{le.Uint32(data[76:]), len(f.entries)})
		}
		f.entries = append(f.entries, e)
	}
	for id, inTree := range reached {
		kind := directory.Bytes(int64(id)*entrySize, entrySize)[entryKind]
		f.Require(inTree || kind == unallocated, "a directory entry is not in the tree")
	}
	return ""
}

func (f *file) parseEntry(data []byte) (e entry, ok bool) {
	nameSize := int(le.Uint16(data[nameField:]))
	e = entry{kind: data[entryKind], class: string(data[80:96]), first: le.Uint32(data[116:]), size: int64(le.Uint64(data[120:]))}
	if f.sectorSize == headerSize { // old writers left the high half uninitialized
		e.size = int64(uint32(e.size))
	}
	if nameSize > nameField || data[67] > 1 || e.kind != storageObject && e.size < 0 {
		return e, false
	}
	var name []uint16
	for i := 0; i+2 < nameSize; i += 2 {
		name = append(name, le.Uint16(data[i:]))
	}
	e.name = strings.ToLower(string(utf16.Decode(name)))
	return e, e.kind == storageObject || e.kind == streamObject || e.kind == rootStorage
}

// comSuffix ends the class identifiers that Microsoft first gave out: {xxxxxxxx-0000-0000-C000-000000000046}.
const comSuffix = "\x00\x00\x00\x00\xc0\x00\x00\x00\x00\x00\x00\x46"

var extensions = []string{"ole", "doc", "xls", "ppt", "msg", "msi", "msp", "mst", "pub", "vsd", "mpp", "wps", "qpw", "dgn", "db"}

// extensionsByClass goes by the class of the root storage.
var extensionsByClass = map[string]string{
	"\x84\x10\x0c\x00" + comSuffix:                                     "msi",
	"\x86\x10\x0c\x00" + comSuffix:                                     "msp",
	"\x82\x10\x0c\x00" + comSuffix:                                     "mst",
	"\x3a\x8f\xb7\x74\xc8\xc8\xd1\x11\xbe\x11\x00\xc0\x4f\xb6\xfa\xf1": "mpp",
}

// extensionsByName goes by the entries of the root storage, since the others hold embedded objects. The first wins.
var extensionsByName = []struct{ name, extension string }{
	{packageStream, "ole"}, // the cipher hides the kind, and the other streams are only for old readers
	{wordStream, "doc"}, {workbookStream, "xls"}, {oldWorkbookStream, "xls"}, {slidesStream, "ppt"}, {"pp40", "ppt"},
	{messageProperties, "msg"}, {visioStream, "vsd"}, {"quill", "pub"}, {"mn0", "wps"}, {"matost", "wps"},
	{"nativecontent_main", "qpw"}, {"dgn~h", "dgn"},
}

func (f *file) extension() string {
	if len(f.entries) == 0 {
		return ""
	}
	if extension, ok := extensionsByClass[f.entries[0].class]; ok {
		return extension
	}
	names, thumbnails := map[string]bool{}, 0
	for _, e := range f.entries {
		if e.parent == 0 {
			names[e.name] = true
			if isThumbnailName(e.name) {
				thumbnails++
			}
		}
	}
	for _, kind := range extensionsByName {
		if names[kind.name] {
			return kind.extension
		}
	}
	// Thumbs.db has a catalog up to Windows XP, and later only pictures.
	if names["catalog"] && thumbnails == len(names)-1 || thumbnails > 0 && thumbnails == len(names) {
		return "db"
	}
	return ""
}

// isThumbnailName knows a number, and a size with a hash such as 256_9c3f01a2b4d5e6f7.
func isThumbnailName(name string) bool {
	size, hash, _ := strings.Cut(name, "_")
	return size != "" && strings.Trim(size, "0123456789") == "" && strings.Trim(hash, "0123456789abcdef") == ""
}
