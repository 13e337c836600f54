package elf

import (
	"bytes"
	"iter"

	"sherd/core"
)

var zeroSector [core.SectorSize]byte

// sectors yields the pieces into which sector boundaries cut data that lies at an offset. Damage on a disk comes
// in whole sectors.
func sectors(offset int64, data []byte) iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		for len(data) > 0 {
			n := min(len(data), core.SectorSize-int(offset%core.SectorSize))
			if !yield(offset, data[:n]) {
				return
			}
			offset, data = offset+int64(n), data[n:]
		}
	}
}

func isBlank(data []byte) bool {
	for len(data) > core.SectorSize && bytes.Equal(data[:core.SectorSize], zeroSector[:]) {
		data = data[core.SectorSize:]
	}
	return bytes.HasPrefix(zeroSector[:], data)
}

// blankSector returns the end of the first whole sector of zeros in data that lies at an offset.
func blankSector(offset int64, data []byte) (end int64, found bool) {
	for at, piece := range sectors(offset, data) {
		if len(piece) == core.SectorSize && isBlank(piece) {
			return at + core.SectorSize, true
		}
	}
	return 0, false
}

// isNoise reports whether the bytes of a whole sector are spread as evenly as compressed or encrypted data.
func isNoise(sector []byte) bool {
	// Uniform bytes give 511 equal pairs, give or take 23. Machine code gives well over a thousand.
	const evenPairs = 800
	if len(sector) < core.SectorSize {
		return false
	}
	var counts [256]uint16
	pairs := 0
	for _, b := range sector {
		pairs += int(counts[b])
		if pairs > evenPairs {
			return false
		}
		counts[b]++
	}
	return true
}

func distinctBytes(data []byte) int {
	var seen [256]bool
	n := 0
	for _, b := range data {
		if !seen[b] {
			seen[b] = true
			n++
		}
	}
	return n
}
