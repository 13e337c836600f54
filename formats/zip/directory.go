package zip

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
)

// directory is where the central directory lies.
type directory struct {
	start, end int64
	count      uint64 // of its entries
	zip64      bool   // a ZIP64 end record has vouched for it
}

// memberSet stands for a set of members, in any order: two of them agree only if the sets do, but for a chance of 2^-64.
type memberSet struct {
	count, digest uint64
}

func (t *memberSet) add(offset int64, s sums) {
	var digest uint64
	for _, word := range [...]uint64{uint64(offset), uint64(s.crc), s.compressed, s.uncompressed} {
		digest = (digest + word + 1) * 0x9e3779b97f4a7c15
		digest ^= digest >> 29
	}
	t.count++
	t.digest += digest
}

// entry is a central directory header (section 4.3.12).
type entry struct {
	header
	name   []byte
	offset uint64 // of the local header
}

// entryLength adds the name, the extra field and the comment to the fixed part of an entry.
func entryLength(fixed []byte) int64 {
	return directoryHeaderLength + int64(le.Uint16(fixed[28:])) + int64(le.Uint16(fixed[30:])) + int64(le.Uint16(fixed[32:]))
}

func (v *validator) readDirectory(content core.Content) bool {
	switch string(content.Bytes(v.at, signatureLength)) {
	case "":
		return false
	case directoryHeader:
		return v.readEntry(content)
	case zip64EndRecord, endRecord:
		return v.endDirectory()
	}
	return v.Fail(v.at+signatureLength, "central directory is interrupted")
}

func (v *validator) readEntry(content core.Content) bool {
	fixed := content.Bytes(v.at, directoryHeaderLength)
	if fixed == nil {
		return false
	}
	e := entry{header: parseHeader(fixed[6:]), offset: uint64(le.Uint32(fixed[42:]))}
	if !e.plausible() || e.offset > uint64(v.directory.start) && e.offset != saturated && v.directory.count > 0 {
		return v.Fail(v.at+directoryHeaderLength, "directory entry has impossible fields")
	}
	nameEnd := directoryHeaderLength + e.nameLength
	length := int(entryLength(fixed))
	record := content.Bytes(v.at, length+signatureLength)
	if record == nil {
		return false
	}
	e.name = record[directoryHeaderLength:nameEnd]
	widen(findExtra(record[nameEnd:][:e.extraLength], zip64ExtraID), &e.uncompressed, &e.compressed, &e.offset)

	end := v.at + int64(length)
	local, ok := v.localHeaderOf(content, &e)
	switch {
	case !ok && v.directory.count == 0 && v.earlier.end() == 0 && string(record[length:]) == directoryHeader:
		// Sound members lead up to a sound directory that counts from another start, so no file starts here.
		v.Promising = false
		return v.Fail(end, "directory offsets do not fit: this header lies in the middle of another archive")
	case !ok:
		return v.Fail(end, "directory entry points at no local header of its name")
	case !v.describes(content, &e, &local):
		return v.Fail(end, "directory entry disagrees with its member")
	}
	// Some writers let the times differ. In a reassembly it more likely means a block from a similar archive.
	if e.modified != local.modified && layouts.JoinWithin(content, 0, end) {
		v.Suspect("a member's time differs between its two headers, so one may be from another archive")
	}
	v.doubtUncheckedSectors(content, v.at+int64(nameEnd), end)
	if !local.filler() {
		v.directory.count++
		// An update need not list the members of earlier revisions, which their own directories have vouched for.
		if int64(e.offset) >= v.earlier.end() {
			v.entries.add(int64(e.offset), e.sums)
		}
	}
	v.Score += 2 * checkBits
	v.at = end
	return true
}

func (v *validator) localHeaderOf(content core.Content, e *entry) (localHeader, bool) {
	if e.offset >= uint64(v.directory.start) {
		return localHeader{}, false
	}
	// Looking no further than the directory keeps the answer independent of how much content there is.
	local, ok := localHeaderAt(content, int64(e.offset))
	return local, ok && local.dataStart <= v.directory.start && slices.EqualFunc(local.name, e.name, sameNameByte)
}

// sameNameByte forgives the writers that turn backslashes into slashes in only one of the two headers.
func sameNameByte(a, b byte) bool { return a == b || a == '/' && b == '\\' || a == '\\' && b == '/' }

// describes reports whether an entry agrees with the local header, or with the data descriptor if there is one.
func (v *validator) describes(content core.Content, e *entry, local *localHeader) bool {
	room := uint64(v.directory.start - local.dataStart)
	if e.method != local.method || e.encrypted() != local.encrypted() || e.compressed > room {
		return false
	}
	if !local.deferred() {
		return e.sums == local.sums
	}
	view := content.Bytes(local.dataStart+int64(e.compressed), descriptorView)
	_, length := findDescriptor(view, func(s sums) bool { return s == e.sums })
	return length > 0
}

func (v *validator) endDirectory() bool {
	switch {
	case v.entries.count < v.members.count:
		// Updating an archive in place leaves such members, but so may foreign data.
		v.Suspect("the directory does not list every member")
	case v.entries != v.members:
		return v.Fail(v.at+signatureLength, "directory lists other members than the archive holds")
	}
	v.directory.end, v.stage = v.at, atEndRecord
	return true
}
