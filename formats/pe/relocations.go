package pe

import (
	"debug/pe"

	"sherd/formats/internal/threshold"
)

// checkRelocations holds that each place which the loader adjusts has an address in or near the image. In 32-bit code
// there is one in nearly every sector.
func (f *file) checkRelocations() bool {
	const blockHeaderSize, pageSize, padding, highLow, highAdjust, dir64 = 8, 4096, 0, 3, 4, 10
	table := f.directory[pe.IMAGE_DIRECTORY_ENTRY_BASERELOC]
	for at := table.Offset; at+blockHeaderSize <= table.End(); {
		start := f.read(at, blockHeaderSize)
		if start == nil {
			return false
		}
		page, size := u32(start), u32(start[4:])
		block := f.read(at, size)
		if size < blockHeaderSize || size > 4*pageSize || block == nil || page > f.imageSize {
			return false
		}
		for entries := block[blockHeaderSize:]; len(entries) >= 2; entries = entries[2:] {
			place := page + int64(le.Uint16(entries)%pageSize)
			var ok bool
			switch entries[1] >> 4 {
			case padding:
				ok = len(entries) <= blockHeaderSize
			case highLow:
				ok = f.checkPointer(place, 4)
			case dir64:
				ok = f.checkPointer(place, 8)
			case highAdjust: // takes two entries
				entries = entries[min(2, len(entries)-2):]
				fallthrough
			default:
				ok = f.machine != pe.IMAGE_FILE_MACHINE_I386 && f.machine != pe.IMAGE_FILE_MACHINE_AMD64
			}
			if !ok {
				return false
			}
		}
		f.vouch(at, size)
		at += size
	}
	f.tableEnds = append(f.tableEnds, table.End())
	return true
}

func (f *file) checkPointer(place, size int64) bool {
	data := f.read(place, size)
	if data == nil {
		return place < f.imageSize
	}
	pointer := uint64(le.Uint32(data))
	if size == 8 {
		pointer = le.Uint64(data)
	}
	f.vouch(place, size)
	near := pointer-f.base+threshold.PEPointerReach <= uint64(f.imageSize)+2*threshold.PEPointerReach
	return near && (pointer != 0 || f.base == 0)
}
