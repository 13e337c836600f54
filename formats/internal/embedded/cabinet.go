package embedded

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"sherd/formats/internal/coverage"
)

const cabinetMagic = "MSCF"

var le = binary.LittleEndian

// checkCabinet follows the data blocks of each folder ([MS-CAB] section 2).
func checkCabinet(part coverage.Part) bool {
	const (
		headerSize, folderSize       = 36, 8
		hasPrevious, hasNext         = 1, 2
		hasReserve, longestNameField = 4, 256
	)
	header := part.Bytes(0, headerSize+4)
	if header == nil {
		return false
	}
	at, flags := int64(headerSize), le.Uint16(header[30:])
	var folderReserve, blockReserve int64
	if flags&hasReserve != 0 {
		at += 4 + int64(le.Uint16(header[36:]))
		folderReserve, blockReserve = int64(header[38]), int64(header[39])
	}
	for range 2 * bits.OnesCount16(flags&(hasPrevious|hasNext)) {
		at += int64(bytes.IndexByte(part.Bytes(at, int(min(longestNameField, part.Len()-at))), 0) + 1)
	}
	end := int64(0)
	for range le.Uint16(header[26:]) {
		folder := part.Bytes(at, folderSize)
		at += folderSize + folderReserve
		if folder == nil || int64(le.Uint32(folder)) < end {
			return false
		}
		end = int64(le.Uint32(folder))
		for range le.Uint16(folder[4:]) {
			size, ok := checkBlock(part, end, blockReserve)
			end += size
			if !ok {
				return false
			}
		}
	}
	return true
}

func checkBlock(part coverage.Part, at, reserve int64) (size int64, ok bool) {
	const headerSize, maxUnpacked = 8, 1 << 15
	header := part.Bytes(at, headerSize)
	if header == nil {
		return 0, false
	}
	data := part.Bytes(at+headerSize+reserve, int(le.Uint16(header[4:])))
	size = headerSize + reserve + int64(len(data))
	switch stored := le.Uint32(header); {
	case len(data) == 0 || le.Uint16(header[6:]) > maxUnpacked:
		return 0, false
	case stored == 0 || reserve > 0:
		part.Vouch(at, headerSize)
	case stored == blockChecksum(data)^le.Uint32(header[4:]):
		part.Vouch(at, size)
	default:
		return 0, false
	}
	return size, true
}

// blockChecksum is that of section 3.1, which takes the last few bytes in the other order.
func blockChecksum(data []byte) (sum uint32) {
	for ; len(data) >= 4; data = data[4:] {
		sum ^= le.Uint32(data)
	}
	var rest uint32
	for _, b := range data {
		rest = rest<<8 | uint32(b)
	}
	return sum ^ rest
}
