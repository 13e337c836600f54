package mp3

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"sherd/core"
)

// checkPicture looks for damage in the body of an attached picture frame, which can be most of a tag and which
// nothing else covers. Only PNG and JPEG are checked.
func checkPicture(body []byte) (checked, intact bool) {
	const pngSignature = "\x89PNG\r\n\x1a\n"
	opening := body[:min(len(body), 256)] // the picture follows its type and description
	if at := bytes.Index(opening, []byte(pngSignature)); at >= 0 {
		return true, chunksHold(body[at+len(pngSignature):])
	}
	if at := bytes.Index(opening, []byte("\xff\xd8\xff")); at >= 0 {
		return true, markersHold(body[at+2:])
	}
	return false, true
}

// chunksHold checks the CRC of every PNG chunk up to IEND.
func chunksHold(data []byte) bool {
	for len(data) >= 12 && uint32At(data, 0) <= int64(len(data)-12) {
		end := 8 + int(uint32At(data, 0))
		if int64(crc32.ChecksumIEEE(data[4:end])) != uint32At(data, end) {
			return false
		}
		if hasPrefix(data[4:], "IEND") {
			return true
		}
		data = data[end+4:]
	}
	return false
}

// markersHold walks the segments and scans of a JPEG picture up to EOI, which must be in its last sector.
func markersHold(data []byte) bool {
	const sof0, rst0, eoi, sos = 0xc0, 0xd0, 0xd9, 0xda
	var blank [2 * core.SectorSize]byte
	for inScan := false; ; {
		at := bytes.IndexByte(data, 0xff)
		if at < 0 || at+1 == len(data) || at > 0 && !inScan || bytes.Contains(data[:at], blank[:]) {
			return false
		}
		switch marker := data[at+1]; {
		case marker == eoi:
			return len(data)-at < core.SectorSize
		case marker == 0xff:
			data = data[at+1:]
		case inScan && (marker == 0 || marker&^7 == rst0):
			data = data[at+2:]
		case marker < sof0 || at+4 > len(data):
			return false
		default:
			data = data[min(len(data), at+2+int(binary.BigEndian.Uint16(data[at+2:]))):]
			inScan = marker == sos
		}
	}
}
