package ole

import (
	"slices"

	"sherd/core"
)

// measure implements core.Format's Extent. The last sector of the FAT that allocates anything gives the length. That
// it is this file's shows in the root entry, or in a FAT that lies at the very end.
func measure(content core.Content) (length int64, ok bool) {
	var v validator
	if !v.readHeader(content) {
		return 0, false
	}
	for len(v.fat) < int(v.fatSectors) {
		if !v.readDIFAT(content) {
			return 0, false
		}
	}
	for index, sector := range slices.Backward(v.fat) {
		data := v.table(content, sector)
		allocated, malformed := v.scanFAT(data)
		if data == nil || malformed > toleratedLinks {
			return 0, false
		}
		if allocated > 0 {
			v.last = max(v.last, uint32(index*len(data)/4+allocated-1))
			break
		}
	}
	root := content.Bytes(v.start(v.directory), entrySize)
	inPlace := root != nil && root[entryKind] == rootStorage || slices.Contains(v.fat, v.last)
	return v.end(v.last), inPlace && v.end(v.last) <= content.Len()
}

// toleratedLinks is how many malformed entries a few changed bytes give. Foreign data gives dozens.
const toleratedLinks = 2
