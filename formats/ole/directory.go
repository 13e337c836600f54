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
