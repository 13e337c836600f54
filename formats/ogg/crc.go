package ogg

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"sync"

	"sherd/core"
)

// sum is Ogg's CRC with its bits reversed. That is the IEEE CRC, less its inversions, of the bytes with their bits
// reversed, so the processor's instructions can compute it. As a polynomial it has x^0 in the top bit, and
//
//	sum(a + b) = sum(a) * x^(8 len(b)) ^ sum(b)
type sum uint32

const one sum = 1 << 31

// mirror is room for reversed bytes.
type mirror [4096]byte

var mirrors = sync.Pool{New: func() any { return new(mirror) }}

func (s sum) update(data []byte) sum {
	room := mirrors.Get().(*mirror)
	defer mirrors.Put(room)
	for len(data) > 0 {
		n, i := min(len(data), len(room)), 0
		for ; i+8 <= n; i += 8 {
			binary.LittleEndian.PutUint64(room[i:], bits.Reverse64(binary.BigEndian.Uint64(data[i:])))
		}
		for ; i < n; i++ {
			room[i] = bits.Reverse8(data[i])
		}
		s, data = ^sum(crc32.Update(^uint32(s), crc32.IEEETable, room[:n])), data[n:]
	}
	return s
}

// sumOfPage sums the leading bytes of a page, with zeros in place of its checksum.
func sumOfPage(page []byte) sum {
	var blank [checksumEnd - checksumAt]byte
	return sum(0).update(page[:checksumAt]).update(blank[:]).update(page[checksumEnd:])
}

func intact(page []byte) bool { return sumOfPage(page) == header(page).sum() }

func (h header) sum() sum { return sum(bits.Reverse32(h.checksum())) }

func checksumBlock(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	return prior, core.BlockState(sum(0).update(block))
}

func (s sum) times(factor sum) (product sum) {
	for ; factor != 0; factor, s = factor<<1, s>>1^crc32.IEEE&-(s&1) {
		product ^= s & -(factor >> 31)
	}
	return product
}

// over returns the factor that moves a sum over size bytes, or back if size is negative.
func over(size int64) sum {
	const orderOfX = 1<<32 - 1
	factor := one
	for square, rest := one>>8, (size+orderOfX)%orderOfX; rest > 0; square, rest = square.times(square), rest/2 {
		if rest%2 == 1 {
			factor = factor.times(square)
		}
	}
	return factor
}
