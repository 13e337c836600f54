package pe

import (
	"bytes"
	"debug/pe"

	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// checkName takes a string that ends in NUL. Of a long one, only the start is read.
func (f *file) checkName(address int64) bool {
	const enough = 64
	run := f.locate(address)
	name, _, _ := bytes.Cut(f.content.Bytes(run.Offset, int(min(run.Length, enough))), []byte{0})
	f.vouch(address, int64(len(name)))
	return len(name) > 0 && texture.Controls(name) == 0 && f.spend(1)
}

func (f *file) checkImports() bool {
	const descriptorSize = 20
	directory := f.directory[pe.IMAGE_DIRECTORY_ENTRY_IMPORT]
	for at := directory.Offset; at != 0; at += descriptorSize {
		descriptor := f.read(at, descriptorSize)
		if descriptor == nil {
			return false
		}
		lookup, bound, name, addresses := u32(descriptor), u32(descriptor[4:]) != 0, u32(descriptor[12:]), u32(descriptor[16:])
		if name == 0 || addresses == 0 {
			// A table without entries is only as long as the one that ends it.
			return at > directory.Offset || directory.Length < 2*descriptorSize
		}
		if !f.checkName(name) || lookup != 0 && !f.checkThunks(lookup) || !bound && !f.checkThunks(addresses) {
			return false
		}
		f.vouch(at, descriptorSize)
	}
	return true
}

// checkThunks takes a list of the names or ordinals that are imported from one library.
func (f *file) checkThunks(at int64) bool {
	const hintSize = 2
	for ; ; at += f.pointerSize {
		thunk := f.read(at, f.pointerSize)
		switch {
		case thunk == nil:
			return false
		case texture.Blank(thunk):
			return true
		case thunk[len(thunk)-1] == 0x80:
			if !texture.Blank(thunk[2 : len(thunk)-1]) {
				return false
			}
		case !texture.Blank(thunk[4:]) || !f.checkName(u32(thunk)+hintSize):
			return false
		}
		f.vouch(at, f.pointerSize)
	}
}

func (f *file) checkExports() bool {
	const directorySize = 40
	entry := f.directory[pe.IMAGE_DIRECTORY_ENTRY_EXPORT]
	if entry.Length == 0 {
		return true
	}
	directory := f.read(entry.Offset, directorySize)
	if directory == nil || !f.checkName(u32(directory[12:])) {
		return false
	}
	functions, names := u32(directory[20:]), u32(directory[24:])
	addresses := f.read(u32(directory[28:]), 4*functions)
	pointers, ordinals := f.read(u32(directory[32:]), 4*names), f.read(u32(directory[36:]), 2*names)
	if int64(len(addresses)+len(pointers)+len(ordinals)) != 4*functions+6*names {
		return false
	}
	for i := range functions {
		if u32(addresses[4*i:]) > f.imageSize {
			return false
		}
	}
	for i := range names {
		ordinal := int64(le.Uint16(ordinals[2*i:]))
		if ordinal >= functions || !f.checkName(u32(pointers[4*i:])) {
			return false
		}
	}
	f.vouch(entry.Offset, directorySize)
	f.vouch(u32(directory[32:]), 4*names)
	return true
}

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
