package rar

import (
	"bytes"
	"crypto/subtle"
	"hash/crc32"

	"sherd/core"
)

// parity is the shape of a RAR 2 recovery record: a 16-bit sum for each sector before it, and then some sectors over
// which those are XORed in turn. The layout was read from one real archive, so a mismatch only leaves it unchecked.
type parity struct{ sectors, covered int64 }

// holdsParity reports that a recovery record is the one of all that comes before it.
func holdsParity(content core.Content, b *block) bool {
	const sumLength = 2
	p := b.parity
	if p.sectors == 0 || p.covered != (b.start+core.SectorSize-1)/core.SectorSize ||
		b.data.Length != sumLength*p.covered+core.SectorSize*p.sectors {
		return false
	}
	rows := make([]byte, core.SectorSize*p.sectors)
	var sector [core.SectorSize]byte
	for i := range p.covered {
		at := i * core.SectorSize
		n := copy(sector[:], content.Bytes(at, int(min(core.SectorSize, b.start-at))))
		clear(sector[n:])
		if ^uint16(crc32.ChecksumIEEE(sector[:])) != le.Uint16(content.Bytes(b.data.Offset+sumLength*i, sumLength)) {
			return false
		}
		row := rows[i%p.sectors*core.SectorSize:]
		subtle.XORBytes(row, row, sector[:])
	}
	return bytes.Equal(rows, content.Bytes(b.data.Offset+sumLength*p.covered, len(rows)))
}
