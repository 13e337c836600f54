package sevenzip

import (
	"hash/crc32"
	"io"

	"sherd/core"
	"sherd/formats/internal/runreader"
	"sherd/formats/internal/unpack"
)

const startHeaderEnd = 32

// startHeader says where the header is.
type startHeader struct {
	header core.Run
	crc    uint32
}

const (
	cutShort = "start header is cut short"
	tooLarge = "archive or its header is larger than the limit"
)

// readStartHeader returns a flaw, if there is one.
func readStartHeader(content core.Content) (startHeader, string) {
	data := content.Bytes(0, startHeaderEnd)
	if data == nil {
		return startHeader{}, cutShort
	}
	offset, size := le.Uint64(data[12:]), le.Uint64(data[20:])
	switch {
	case string(data[:len(signature)]) != signature || crc32.ChecksumIEEE(data[12:]) != le.Uint32(data[8:]):
		return startHeader{}, "start header fails its CRC"
	case offset > maxSize || size > maxHeader:
		return startHeader{}, tooLarge
	case size == 0 && offset != 0:
		return startHeader{}, "start header places an empty header after data"
	}
	return startHeader{core.Run{Offset: startHeaderEnd + int64(offset), Length: int64(size)}, le.Uint32(data[28:])}, ""
}

// opensAt reports that the header's first bytes can be those at an offset.
func (s startHeader) opensAt(content core.Content, offset int64) bool {
	id := content.Bytes(offset, 2)
	return id != nil && (id[0] == idHeader && id[1] <= idFilesInfo || id[0] == idEncodedHeader && id[1] == idPackInfo)
}

// liesAt reports that all of the header is at an offset.
func (s startHeader) liesAt(content core.Content, offset int64) bool {
	if !s.opensAt(content, offset) {
		return false
	}
	sum := crc32.NewIEEE()
	n, _ := io.Copy(sum, runreader.New(content, core.Run{Offset: offset, Length: s.header.Length}))
	return n == s.header.Length && sum.Sum32() == s.crc
}

func gapOf(layout *core.Blockvector) (unpack.Gap, bool) {
	start, flaw := readStartHeader(layout)
	packed := core.Run{Offset: startHeaderEnd, Length: start.header.Offset - startHeaderEnd}
	return unpack.Gap{Run: packed, HeaderAt: start.liesAt, From: new(validator)}, flaw == "" && len(layout.Joins()) == 0
}

// extent is the length that the start header gives, if the header opens where that says.
func extent(content core.Content) (int64, bool) {
	start, flaw := readStartHeader(content)
	return start.header.End(), flaw == "" && start.header.End() <= content.Len() && start.opensAt(content, start.header.Offset)
}
