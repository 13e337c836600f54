package elf

import (
	"bytes"
	"iter"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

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

func isBlankSector(sector []byte) bool {
	return len(sector) == core.SectorSize && texture.Blank(sector)
}

// blankSector returns the end of the first whole sector of zeros in data that lies at an offset, or zero.
func blankSector(offset int64, data []byte) int64 {
	for at, piece := range sectors(offset, data) {
		if isBlankSector(piece) {
			return at + core.SectorSize
		}
	}
	return 0
}

// isNoise reports whether the bytes of a whole sector are spread as evenly as compressed or encrypted data.
func isNoise(sector []byte) bool {
	if len(sector) < core.SectorSize {
		return false
	}
	var counts [256]uint16
	pairs := 0
	for _, b := range sector {
		pairs += int(counts[b])
		if pairs > threshold.ELFNoisePairs {
			return false
		}
		counts[b]++
	}
	return true
}

func distinctBytes(data []byte) int {
	var seen [256]byte
	for _, b := range data {
		seen[b] = 1
	}
	return bytes.Count(seen[:], []byte{1})
}
