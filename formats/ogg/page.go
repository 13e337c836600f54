package ogg

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"sync"

	"sherd/core"
	"sherd/formats/internal/crc"
)

// The layout of a page header (section 6).
const (
	capturePattern = "OggS"
	checksumAt     = 22
	checksumEnd    = 26
	fixedSize      = 27
	maxSegment     = 255
)

// The flags of header_type.
const (
	continuedPacket = 1 << iota
	firstPage
	lastPage
)

// header is the start of a page: its fixed part, and for some methods the segment table too.
type header []byte

// headerAt returns a header with its segment table, or nil if that is not all there.
func headerAt(content core.Content, at int64) header {
	fixed := header(content.Bytes(at, fixedSize))
	if fixed == nil {
		return nil
	}
	return content.Bytes(at, fixed.size())
}

func (h header) wellFormed() bool {
	return string(h[:5]) == capturePattern+"\x00" && h[5] < lastPage<<1
}
func (h header) is(flag byte) bool { return h[5]&flag != 0 }
func (h header) granule() int64    { return int64(binary.LittleEndian.Uint64(h[6:])) }
func (h header) serial() uint32    { return binary.LittleEndian.Uint32(h[14:]) }
func (h header) sequence() uint32  { return binary.LittleEndian.Uint32(h[18:]) }
func (h header) checksum() uint32  { return binary.LittleEndian.Uint32(h[checksumAt:]) }
func (h header) size() int         { return fixedSize + int(h[fixedSize-1]) }
func (h header) segments() []byte  { return h[fixedSize:h.size()] }

func (h header) pageSize() int {
	size := h.size()
	for _, segment := range h.segments() {
		size += int(segment)
	}
	return size
}

// sum is Ogg's CRC with its bits reversed. That is the IEEE CRC, less its inversions, of the bytes with their bits
// reversed, so the processor's instructions can compute it.
type sum = crc.Poly

// scratches hold room for reversed bytes.
var scratches = sync.Pool{New: func() any { return new([4096]byte) }}

func update(s sum, data []byte) sum {
	room := scratches.Get().(*[4096]byte)
	defer scratches.Put(room)
	for len(data) > 0 {
		n, i := min(len(data), len(room)), 0
		for ; i+8 <= n; i += 8 {
			binary.LittleEndian.PutUint64(room[i:], bits.Reverse64(binary.BigEndian.Uint64(data[i:])))
		}
		for ; i < n; i++ {
			room[i] = bits.Reverse8(data[i])
		}
		s = ^sum(crc32.Update(^uint32(s), crc32.IEEETable, room[:n]))
		data = data[n:]
	}
	return s
}

// sumOfPage sums the leading bytes of a page, with zeros in place of its checksum.
func sumOfPage(page []byte) sum {
	var blank [checksumEnd - checksumAt]byte
	return update(update(update(0, page[:checksumAt]), blank[:]), page[checksumEnd:])
}

func intact(page []byte) bool { return sumOfPage(page) == header(page).sum() }

func (h header) sum() sum { return sum(bits.Reverse32(h.checksum())) }

func checksumBlock(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	return prior, core.BlockState(update(0, block))
}
