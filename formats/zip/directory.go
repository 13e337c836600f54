package zip

import (
	"math"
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

const (
	endRecordLength       = 22
	zip64EndRecordLength  = 56
	zip64EndLocatorLength = 20
	// zip64SizeBase is the part of a ZIP64 end record that its size field does not count (section 4.3.14.1).
	zip64SizeBase     = 12
	maxExtensibleData = 1 << 20
	zip64Version      = 45

	endMismatch = "end record does not match the directory"
)

// readZip64End reads the ZIP64 end of central directory record and its locator (sections 4.3.14 and 4.3.15).
func (v *validator) readZip64End(content core.Content) bool {
	record := content.Bytes(v.at, zip64EndRecordLength)
	if record == nil {
		return false
	}
	extensible := le.Uint64(record[4:]) - (zip64EndRecordLength - zip64SizeBase)
	disks, d := le.Uint64(record[16:]), v.directory
	if extensible > maxExtensibleData || disks != 0 || le.Uint64(record[24:]) != d.count || le.Uint64(record[32:]) != d.count ||
		le.Uint64(record[40:]) != uint64(d.end-d.start) || le.Uint64(record[48:]) != uint64(d.start) {
		return v.Fail(v.at+zip64EndRecordLength, "ZIP64 "+endMismatch)
	}
	recordEnd := v.at + zip64EndRecordLength + int64(extensible)
	locator := content.Bytes(recordEnd, zip64EndLocatorLength)
	if locator == nil {
		return false
	}
	if string(locator[:signatureLength]) != zip64EndLocator || le.Uint32(locator[4:]) != 0 ||
		le.Uint64(locator[8:]) != uint64(v.at) || le.Uint32(locator[16:]) > 1 {
		return v.Fail(recordEnd+zip64EndLocatorLength, "ZIP64 locator does not point at its end record")
	}
	v.doubtUncheckedSectors(content, v.at+zip64EndRecordLength, recordEnd)
	v.at, v.directory.zip64 = recordEnd+zip64EndLocatorLength, true
	return true
}

// readEndRecord reads the end of central directory record (section 4.3.16), the ZIP64 records before it and its comment.
func (v *validator) readEndRecord(content core.Content) bool {
	record := content.Bytes(v.at, endRecordLength)
	if record == nil {
		return false
	}
	if string(record[:signatureLength]) == zip64EndRecord && !v.directory.zip64 {
		return v.readZip64End(content)
	}
	commentStart := v.at + endRecordLength
	if !v.fitsDirectory(record) {
		return v.Fail(commentStart, endMismatch)
	}
	end := commentStart + int64(le.Uint16(record[20:]))
	if end > content.Len() {
		return false
	}
	v.judgeComment(content, commentStart, end)
	v.Score += 3 * checkBits
	v.at, v.stage = end, afterEnd
	return true
}

func (v *validator) fitsDirectory(record []byte) bool {
	d := v.directory
	// Writers without ZIP64 let a count above 65,535 wrap around, or saturate it.
	fits16 := func(at int, want uint64) bool {
		got := le.Uint16(record[at:])
		return got == uint16(want) || got == math.MaxUint16 && (d.zip64 || want > math.MaxUint16)
	}
	fits32 := func(at int, want int64) bool {
		got := le.Uint32(record[at:])
		return int64(got) == want || got == saturated && d.zip64
	}
	// Info-ZIP, made to write ZIP64 to a pipe, saturates the offset and then omits the record that should hold it.
	// Every entry's offset has been checked by now, so little is lost.
	omitted := le.Uint32(record[16:]) == saturated && v.member.version >= zip64Version
	return string(record[:signatureLength]) == endRecord && fits16(4, 0) && fits16(6, 0) &&
		fits16(8, d.count) && fits16(10, d.count) && fits32(12, d.end-d.start) && (omitted || fits32(16, d.start))
}
