package zip

import (
	"math"

	"sherd/core"
)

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
