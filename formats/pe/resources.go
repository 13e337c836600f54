package pe

import (
	"debug/pe"

	"sherd/core"
	"sherd/formats/internal/coverage"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Types of resource.
const (
	iconResource      = 3
	stringsResource   = 6
	iconGroupResource = 14
	versionResource   = 16
	manifestResource  = 24
)

// resources is the state of a walk through the tree of types, names and languages.
type resources struct {
	*file
	root, end int64
}

func (f *file) checkResources() bool {
	directory := f.directory[pe.IMAGE_DIRECTORY_ENTRY_RESOURCE]
	if directory.Length == 0 {
		return true
	}
	r := resources{file: f, root: directory.Offset}
	ok := r.checkDirectory(r.root, 0, 0)
	f.tableEnds = append(f.tableEnds, r.end)
	return ok
}

func (r *resources) checkDirectory(at, kind int64, depth int) bool {
	const headerSize, entrySize, indirect, maxDepth = 16, 8, 1 << 31, 3
	start := r.read(at, headerSize)
	if start == nil || depth == maxDepth {
		return false
	}
	count := int64(le.Uint16(start[12:])) + int64(le.Uint16(start[14:]))
	if count == 0 {
		return depth == 0 && r.directory[pe.IMAGE_DIRECTORY_ENTRY_RESOURCE].Length < 4*headerSize
	}
	entries := r.read(at+headerSize, entrySize*count)
	r.vouch(at, headerSize+entrySize*count)
	for i := 0; i < len(entries); i += entrySize {
		name, target := u32(entries[i:]), u32(entries[i+4:])
		if depth == 0 {
			kind = name
		}
		if name&indirect != 0 {
			r.checkLabel(r.root + name&^indirect)
		}
		if target == 0 || target&indirect != 0 && !r.checkDirectory(r.root+target&^indirect, kind, depth+1) ||
			target&indirect == 0 && !r.checkLeaf(r.root+target, kind) {
			return false
		}
	}
	return entries != nil
}

func (r *resources) checkLabel(at int64) {
	if length := r.read(at, 2); length != nil {
		label := core.Run{Offset: at + 2, Length: 2 * int64(le.Uint16(length))}
		r.Require(r.part(label).Inspect(texture.UnlikeUTF16), "a resource's name is not text")
		r.end = max(r.end, label.End())
	}
}

func (r *resources) checkLeaf(at, kind int64) bool {
	const leafSize = 16
	leaf := r.read(at, leafSize)
	if leaf == nil {
		return false
	}
	addresses := runOf(leaf)
	if addresses.Offset == 0 && addresses.Length == 0 || addresses.End() > r.imageSize {
		return false
	}
	r.vouch(at, leafSize)
	r.end = max(r.end, at+leafSize, addresses.End())
	// A packer leaves entries for the resources that it has compressed.
	data := r.part(addresses)
	return data.Len() < addresses.Length || data.Len() == 0 || checkResource(data, kind)
}

func checkResource(data coverage.Part, kind int64) bool {
	const bitmapHeaderSize, groupHeaderSize, groupEntrySize = 40, 6, 14
	start := data.Bytes(0, 6)
	switch {
	case start == nil:
		return true
	case kind == iconResource && string(start[:4]) != "\x89PNG":
		data.Vouch(0, 4)
		return u32(start) == bitmapHeaderSize
	case kind == iconGroupResource:
		data.Vouch(0, data.Len())
		size := groupHeaderSize + groupEntrySize*int64(le.Uint16(start[4:]))
		return string(start[:4]) == "\x00\x00\x01\x00" && size <= data.Len()
	case kind == stringsResource:
		return checkStringBlock(data)
	case kind == versionResource:
		// It is mostly UTF-16 in the Latin alphabet.
		return data.Inspect(func(piece []byte) bool {
			fewControls := texture.Controls(piece) < len(piece)/threshold.PEVersionBytesPerControl
			return len(piece) >= threshold.PEVersionPiece && (texture.Blank(piece) || fewControls)
		})
	case kind == manifestResource && start[1] != 0 && start[3] != 0:
		return data.Slice(0, data.Len()-4).Inspect(func(piece []byte) bool { return texture.Controls(piece) > 0 })
	}
	data.MayEmbed()
	return guests.Check(data)
}

// checkStringBlock takes sixteen strings, each after its length.
func checkStringBlock(data coverage.Part) bool {
	const count = 16
	at := int64(0)
	for range count {
		length := data.Bytes(at, 2)
		if length == nil {
			return false
		}
		at += 2 + 2*int64(le.Uint16(length))
	}
	data.Vouch(0, data.Len())
	return at <= data.Len() && data.Len()-at < threshold.PEStringPadding
}
