package rar

import (
	"encoding/binary"
	"hash/crc32"

	"sherd/core"
)

// Header types.
const (
	headMain = 1 + iota
	headFile
	headService
	headEncryption
	headEnd
)

const (
	// Header flags.
	hasExtra, hasData, continued, continues, skippable = 0x01, 0x02, 0x08, 0x10, 0x04
	// Archive flags.
	solidArchive = 0x04
	// File flags.
	hasTime, hasCRC, unknownSize = 0x02, 0x04, 0x08
	// Types of extra records.
	recordEncryption, recordHash = 1, 2
	// End of archive flags.
	notLastVolume = 0x01
)

// shortestHeader has a CRC, and a size, a type and flags of one byte. It also holds the longest size.
const shortestHeader = 7

// fieldReader reads a header, whose numbers are vints. Past its end it yields zeros.
type fieldReader struct {
	data []byte
	bad  bool
}

func (v *fieldReader) next() int64 {
	value, n := binary.Uvarint(v.data)
	if n <= 0 {
		v.data, v.bad = nil, true
		return 0
	}
	v.data = v.data[n:]
	return int64(min(value, 1<<62))
}

func (v *fieldReader) bytes(n int64) []byte {
	if n > int64(len(v.data)) {
		n, v.bad = int64(len(v.data)), true
	}
	taken := v.data[:n]
	v.data = v.data[n:]
	return taken
}

// nextIf reads a field that is there only if its flag is set.
func (v *fieldReader) nextIf(flag int64) int64 {
	if flag == 0 {
		return 0
	}
	return v.next()
}

func readBlock5(content core.Content, start int64) (block, outcome) {
	b := block{start: start, data: core.Run{Offset: start + shortestHeader}}
	base := content.Bytes(start, shortestHeader)
	if base == nil {
		return b, incomplete
	}
	size, n := binary.Uvarint(base[4:])
	if n <= 0 || size < 2 {
		return b, noHeader
	}
	// Foreign bytes should fail at once, not after the 2 MiB that they may give for a size.
	opening := content.Bytes(start+4+int64(n), 2)
	if opening == nil {
		return b, incomplete
	}
	if headType := opening[0]; headType == 0 || headType > headEnd && (headType >= 0x20 || opening[1]&skippable == 0) {
		b.data.Offset = start + 4 + int64(n) + 2
		return b, noHeader
	}
	header := content.Bytes(start, 4+n+int(size))
	if header == nil {
		return b, incomplete
	}
	b.data.Offset = start + int64(len(header))
	if !b.readFields5(&fieldReader{data: header[4+n:]}) || crc32.ChecksumIEEE(header[4:]) != le.Uint32(header) {
		return b, flawed
	}
	return b, intact
}

func (b *block) readFields5(v *fieldReader) (ok bool) {
	headType, flags := v.next(), v.next()
	extraSize := v.nextIf(flags & hasExtra)
	b.data.Length = v.nextIf(flags & hasData)
	if extraSize > int64(len(v.data)) {
		return false
	}
	fields := &fieldReader{data: v.bytes(int64(len(v.data)) - extraSize)}
	switch headType {
	case headMain:
		b.kind, b.solid = mainBlock, fields.next()&solidArchive != 0
	case headEncryption:
		b.kind, b.hidesHeaders = mainBlock, true
	case headEnd:
		b.kind, b.padded = endBlock, fields.next()&notLastVolume != 0
	case headFile, headService:
		b.kind, b.splitBefore, b.splitAfter = fileBlock, flags&continued != 0, flags&continues != 0
		name := b.readMember5(fields)
		if headType == headService {
			b.kind, b.recoveryRecord, b.quickOpen = serviceBlock, name == "RR", name == "QO"
		}
		b.readExtra5(v)
	}
	return !v.bad && !fields.bad
}

func (b *block) readMember5(v *fieldReader) (name string) {
	flags := v.next()
	b.size, b.sizeUnknown = v.next(), flags&unknownSize != 0
	v.next() // attributes
	if flags&hasTime != 0 {
		v.bytes(4)
	}
	if flags&hasCRC != 0 {
		b.sum = string(v.bytes(4))
	}
	compression := v.next()
	b.unknownMethod, b.solid, b.stored = compression&0x3f > 1, compression&0x40 != 0, compression>>7&7 == 0
	b.window = 128 << 10 << (compression >> 10 & 0x1f)
	v.next() // host
	return string(v.bytes(v.next()))
}

func (b *block) readExtra5(v *fieldReader) {
	for len(v.data) > 0 {
		record := fieldReader{data: v.bytes(v.next())}
		switch record.next() {
		case recordEncryption:
			b.encrypted = true
		case recordHash:
			if record.next() == 0 && len(record.data) >= blakeSize {
				b.sum = string(record.bytes(blakeSize))
			}
		}
	}
}
