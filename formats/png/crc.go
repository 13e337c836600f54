package png

import (
	"math/bits"

	"sherd/formats/internal/crc"
)

// shifter moves a CRC over a fixed number of bytes, or back over them, in four look-ups.
type shifter [4][256]uint32

func (s *shifter) set(size int64) {
	term := crc.Over(size)
	for bit := 31; bit >= 0; bit-- {
		s[bit/8][1<<(bit%8)] = uint32(term)
		term = term.Times(crc.One >> 1)
	}
	for i := range s {
		for b := 3; b < 256; b++ {
			s[i][b] = s[i][b&(b-1)] ^ s[i][b&-b]
		}
	}
}

func (s *shifter) shift(sum uint32) uint32 {
	return s[0][byte(sum)] ^ s[1][byte(sum>>8)] ^ s[2][byte(sum>>16)] ^ s[3][sum>>24]
}

// maxEqualCRCs keeps a row of duplicate blocks from filling a table.
const maxEqualCRCs = 4

// crcTable holds one side of a meet in the middle. It is sparse, so that nearly every miss costs one load.
type crcTable struct{ slots []crcSlot }

type crcSlot struct {
	crc   uint32
	value int32 // plus one, so that zero is an empty slot
}

func (t *crcTable) reset(entries int) {
	const smallest, sparseness = 512, 4
	size := 1 << bits.Len(uint(max(smallest, sparseness*entries)))
	if size > cap(t.slots) {
		t.slots = make([]crcSlot, size)
		return
	}
	t.slots = t.slots[:size]
	clear(t.slots)
}

func (t *crcTable) add(sum uint32, value int) {
	mask := uint32(len(t.slots) - 1)
	for i, equal := sum&mask, 0; equal < maxEqualCRCs; i = (i + 1) & mask {
		switch slot := &t.slots[i]; {
		case slot.value == 0:
			*slot = crcSlot{sum, int32(value + 1)}
			return
		case slot.crc == sum:
			equal++
		}
	}
}

// each calls visit with the values that were added under a CRC.
func (t *crcTable) each(sum uint32, visit func(value int)) {
	mask := uint32(len(t.slots) - 1)
	for i := sum & mask; t.slots[i].value != 0; i = (i + 1) & mask {
		if t.slots[i].crc == sum {
			visit(int(t.slots[i].value - 1))
		}
	}
}
