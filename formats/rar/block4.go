package rar

import (
	"hash/crc32"

	"sherd/core"
)

// HEAD_TYPE. Those between file and service are of RAR 2.
const (
	typeMain         = 0x73
	typeFile         = 0x74
	typeComment      = 0x75
	typeAuthenticity = 0x76
	typeSubBlock     = 0x77
	typeRecovery     = 0x78
	typeService      = 0x7a
	typeEnd          = 0x7b
)

// HEAD_FLAGS.
const (
	longBlock = 0x8000

	mainHasComment, mainSolid, mainEncrypted = 0x02, 0x08, 0x80

	fileSplitBefore, fileSplitAfter, fileEncrypted, fileHasComment, fileSolid = 0x01, 0x02, 0x04, 0x08, 0x10
	fileDictionary, fileLarge                                                 = 0xe0, 0x100

	endHasCRC = 0x02
)

const (
	baseLength, mainLength, fileLength = 7, 13, 32
	authenticityLength, recoveryLength = 14, 26
	// longestOwner is that of a user's name and a group's.
	longestOwner = 2 * 256
	longestEnd   = 32
	methodStore  = 0x30
)

func readBlock4(content core.Content, start int64) (block, outcome) {
	b := block{start: start, data: core.Run{Offset: start + baseLength}}
	base := content.Bytes(start, baseLength)
	if base == nil {
		return b, incomplete
	}
	headType, flags, length := base[2], le.Uint16(base[3:]), int(le.Uint16(base[5:]))
	isMember := headType == typeFile || headType == typeService
	if headType < typeMain || headType > typeEnd || length < baseLength || isMember && length < fileLength ||
		headType == typeMain && length < mainLength || headType == typeEnd && length > longestEnd {
		return b, noHeader
	}
	header := content.Bytes(start, length)
	if header == nil {
		return b, incomplete
	}
	b.data.Offset = start + int64(length)
	// RAR 2 keeps comments inside headers, and leaves them out of the CRC.
	covered := length
	switch {
	case headType == typeMain:
		b.kind, b.solid, b.hidesHeaders = mainBlock, flags&mainSolid != 0, flags&mainEncrypted != 0
		if flags&mainHasComment != 0 {
			covered = mainLength
		}
	case isMember:
		nameEnd := b.readMember4(header)
		if nameEnd > length {
			return b, flawed
		}
		if flags&fileHasComment != 0 {
			covered = nameEnd
		}
	case headType == typeEnd:
		b.kind = endBlock
		if flags&endHasCRC != 0 && length >= baseLength+4 {
			b.sum = string(header[baseLength:][:4])
		}
	case headType == typeComment:
		covered = min(length, mainLength)
	case flags&longBlock != 0 && length >= baseLength+4:
		b.data.Length = int64(le.Uint32(header[baseLength:]))
		if headType == typeRecovery && length >= recoveryLength {
			b.parity = parity{sectors: int64(le.Uint16(header[12:])), covered: int64(le.Uint32(header[14:]))}
		}
	case headType == typeAuthenticity:
		covered = min(length, authenticityLength)
	}
	if b.data.Length >= 0 && (crcHolds4(header[:covered]) || crcHolds4(header)) {
		return b, intact
	}
	if headType == typeSubBlock && b.data.Length <= longestOwner {
		// The CRC of a Unix owner covers its data too, which then counts as header.
		header = content.Bytes(start, length+int(b.data.Length))
		b.data = core.Run{Offset: b.data.End()}
		if header == nil {
			return b, incomplete
		}
		if crcHolds4(header) {
			return b, intact
		}
	}
	return b, flawed
}

func crcHolds4(header []byte) bool {
	return uint16(crc32.ChecksumIEEE(header[2:])) == le.Uint16(header)
}

func (b *block) readMember4(header []byte) (nameEnd int) {
	flags, unpackVersion, nameStart := le.Uint16(header[3:]), header[24], fileLength
	b.kind, b.sum = fileBlock, string(header[16:20])
	b.data.Length, b.size = int64(le.Uint32(header[7:])), int64(le.Uint32(header[11:]))
	b.sizeUnknown = b.size == 1<<32-1
	if flags&fileLarge != 0 {
		nameStart += 8
		if nameStart > len(header) {
			return nameStart
		}
		b.data.Length |= int64(le.Uint32(header[32:])) << 32
		b.size |= int64(le.Uint32(header[36:])) << 32
		b.sizeUnknown = b.size < 0
	}
	b.window = 64 << 10 << (flags & fileDictionary >> 5)
	b.stored, b.solid, b.encrypted = header[25] == methodStore, flags&fileSolid != 0, flags&fileEncrypted != 0
	b.splitBefore, b.splitAfter = flags&fileSplitBefore != 0, flags&fileSplitAfter != 0
	b.unknownMethod = unpackVersion != 20 && unpackVersion != 26 && unpackVersion != 29
	if b.splitAfter && (unpackVersion < 20 || b.sum == "\xff\xff\xff\xff") {
		b.sum = "" // early versions have no CRC for a part
	}
	nameEnd = nameStart + int(le.Uint16(header[26:]))
	if header[2] == typeService && nameEnd <= len(header) {
		b.kind, b.recoveryRecord = serviceBlock, string(header[nameStart:nameEnd]) == "RR"
	}
	return nameEnd
}
