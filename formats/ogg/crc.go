package ogg

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"sync"

	"sherd/core"
	"sherd/formats/internal/crc"
)

// sum is Ogg's CRC with its bits reversed. That is the IEEE CRC, less its inversions, of the bytes with their bits
// reversed, so the processor's instructions can compute it.
type sum = crc.Poly

// scratch is room for reversed bytes.
type scratch [4096]byte

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func update(s sum, data []byte) sum {
	room := scratches.Get().(*scratch)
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
