package zip

import (
	"bytes"

	"sherd/core"
)

const (
	// maxSearched bounds the bytes in which one damaged archive's next record is looked for.
	maxSearched = 64 << 20
	// maxForeignEnds is how many end records of archives that start on another sector are passed. A few may lie in
	// overwritten sectors, but more show that the search has left the file.
	maxForeignEnds = 4
)

// extent goes from record to record, searching where a length is unknown or leads nowhere, up to an end record that
// places the directory just before itself.
func extent(content core.Content) (int64, bool) {
	searchable, foreignEnds := int64(maxSearched), 0
	for at := int64(0); searchable > 0 && foreignEnds <= maxForeignEnds; {
		record := content.Bytes(at, endRecordLength)
		if record == nil {
			break
		}
		next := recordEnd(content, at)
		if string(record[:signatureLength]) == endRecord {
			declared, trailer := declaredDirectory(content, at)
			// If the records have led here without a search, the damage may be in the end record itself.
			shift, chained := trailer-declared.End(), searchable == maxSearched
			follows, _ := updateAt(content, min(next, content.Len()))
			own := shift == 0 && fitsFirstSector(content, declared) || chained && shift%core.SectorSize != 0
			if own && (!follows || next%core.SectorSize == 0) {
				return next, next <= content.Len()
			}
			if !own && shift%core.SectorSize == 0 {
				foreignEnds++
			}
		}
		if recordEnd(content, next) == next {
			next = nextRecord(content, at+1, min(at+1+searchable, content.Len()))
			searchable -= next - at
		}
		at = next
	}
	return 0, false
}

// recordEnd returns where the record at an offset ends by its own lengths, or that offset if there is none.
func recordEnd(content core.Content, at int64) int64 {
	fixed := content.Bytes(at, endRecordLength)
	if fixed == nil {
		return at
	}
	switch string(fixed[:signatureLength]) {
	case localFileHeader:
		if local, ok := localHeaderAt(content, at); ok {
			return local.dataStart + int64(min(local.compressed, maxSize))
		}
	case directoryHeader:
		fixed = content.Bytes(at, directoryHeaderLength)
		if fixed != nil {
			return at + entryLength(fixed)
		}
	case endRecord:
		return at + endRecordLength + int64(le.Uint16(fixed[20:]))
	}
	return at
}

// nextRecord returns the offset of the next local header or end record, or else the limit.
func nextRecord(content core.Content, at, limit int64) int64 {
	for at < limit {
		// The next record is often near, and the engine bounds what is read.
		at += untilSignature(content.Bytes(at, int(min(core.SectorSize, limit-at))))
		if signature := string(content.Bytes(at, signatureLength)); signature == localFileHeader || signature == endRecord {
			return at
		}
		at++
	}
	return limit
}

// declaredDirectory returns the directory's place as the end record at an offset gives it, and where the records
// that end the archive start.
func declaredDirectory(content core.Content, at int64) (declared core.Run, trailer int64) {
	trailer = at - zip64EndLocatorLength - zip64EndRecordLength
	if wide := content.Bytes(trailer, zip64EndRecordLength); bytes.HasPrefix(wide, []byte(zip64EndRecord)) {
		return core.Run{Offset: int64(le.Uint64(wide[48:])), Length: int64(le.Uint64(wide[40:]))}, trailer
	}
	record := content.Bytes(at, endRecordLength)
	return core.Run{Offset: int64(le.Uint32(record[16:])), Length: int64(le.Uint32(record[12:]))}, at
}

// fitsFirstSector tells this archive's directory from that of an older one which started on the same sector.
func fitsFirstSector(content core.Content, directory core.Run) bool {
	const mostEntries = 256 // nearly every writer lists the members in their order
	for at, n := directory.Offset, 0; at < directory.End() && n < mostEntries; n++ {
		fixed := content.Bytes(at, directoryHeaderLength)
		if !bytes.HasPrefix(fixed, []byte(directoryHeader)) {
			break
		}
		offset := int64(le.Uint32(fixed[42:]))
		if offset+localHeaderLength <= core.SectorSize && !resembles(content, at, offset) {
			return false
		}
		at += entryLength(fixed)
	}
	return true
}

// resembles reports that an entry and a local header differ in one field at most, which may be damage.
func resembles(content core.Content, entryAt, localAt int64) bool {
	local, ok := localHeaderAt(content, localAt)
	h := parseHeader(content.Bytes(entryAt, directoryHeaderLength)[6:])
	name, differences := content.Bytes(entryAt+directoryHeaderLength, min(h.nameLength, local.nameLength)), 0
	for _, same := range [...]bool{
		bytes.HasPrefix(local.name, name), h.nameLength == local.nameLength, h.modified == local.modified,
		local.deferred() || h.crc == local.crc, local.deferred() || h.compressed == local.compressed,
	} {
		if !same {
			differences++
		}
	}
	return ok && differences <= 1
}
