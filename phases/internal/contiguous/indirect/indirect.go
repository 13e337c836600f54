// Package indirect recognises the indirect blocks of ext2 and ext3 by their content.
//
// Such a block is a list of little-endian block numbers, filled up with zeros. It usually lies right before the first
// block that it names, so it tells where its volume starts, and blocks that agree on that confirm each other.
package indirect

import (
	"cmp"
	"encoding/binary"
	"slices"

	"sherd/core"
	"sherd/vecscan"
)

const (
	// directBlocks is how many blocks of a file come before its first indirect block.
	directBlocks = 12
	pointerSize  = 4
	// telling is the length of a list that needs no support from its place.
	telling = 16
)

// Volume is the grid in which block numbers count.
type Volume struct{ Start, BlockSize int64 }

// Volumes returns the volumes on which two of the given file starts agree, or one and a superblock.
func Volumes(image core.Image, fileStarts []int64) (volumes []Volume) {
	votes := map[Volume]int{}
	for _, start := range fileStarts {
		for size := int64(1024); size <= 4096; size *= 2 {
			at := start + directBlocks*size
			if l, ok := listAt(image, at, size); ok && l.mostlyInOrder() {
				votes[Volume{at + size - l.first*size, size}]++
			}
		}
	}
	for v, count := range votes {
		if v.Start >= 0 && (count > 1 || v.hasSuperblock(image)) {
			volumes = append(volumes, v)
		}
	}
	slices.SortFunc(volumes, func(a, b Volume) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.BlockSize, b.BlockSize))
	})
	return volumes
}

func (v Volume) hasSuperblock(image core.Image) bool {
	const offset, logBlockSize, magic = 1024, 24, 56
	block := core.Read(image, core.Run{Offset: v.Start + offset, Length: magic + 2})
	return len(block) == magic+2 && string(block[magic:]) == "\x53\xef" &&
		int64(1024)<<binary.LittleEndian.Uint32(block[logBlockSize:]) == v.BlockSize
}

// Find returns the volume's indirect blocks that start in a run.
func (v Volume) Find(image core.Image, run core.Run) (found []core.Run) {
	blocks := (image.Size() - v.Start) / v.BlockSize
	for number := (max(run.Offset-v.Start, 0) + v.BlockSize - 1) / v.BlockSize; ; number++ {
		at := v.Start + number*v.BlockSize
		if at >= run.End() {
			return found
		}
		// A table of 0, 1, 2 and so on in a program names the start of the volume, where no file data can be.
		const firstDataBlock = 8
		l, ok := listAt(image, at, v.BlockSize)
		plausible := l.first == number+1 || l.count >= telling && l.mostlyInOrder() && l.first >= firstDataBlock
		if ok && l.highest < blocks && plausible {
			found = append(found, core.Run{Offset: at, Length: v.BlockSize})
		}
	}
}

// list sums up the numbers in a block. successors counts those that are one more than the number before.
type list struct {
	first, highest    int64
	count, successors int
}

func (l list) mostlyInOrder() bool { return 4*l.successors >= 3*(l.count-1) }

// listAt reads a block that holds numbers and then only zeros.
func listAt(image core.Image, offset, size int64) (l list, ok bool) {
	if offset+size > image.Size() {
		return l, false
	}
	block := core.Read(image, core.Run{Offset: offset, Length: size})
	var last int64
	for ; len(block) > 0; block = block[pointerSize:] {
		number := int64(binary.LittleEndian.Uint32(block))
		switch {
		case number == 0:
			return l, l.count > 0 && vecscan.IsZero(block)
		case number == last || number > image.Size()/size:
			return l, false
		case l.count == 0:
			l.first = number
		case number == last+1:
			l.successors++
		}
		l.count++
		l.highest = max(l.highest, number)
		last = number
	}
	return l, true
}
