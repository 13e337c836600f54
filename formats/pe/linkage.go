package pe

import (
	"bytes"
	"debug/pe"

	"sherd/formats/internal/texture"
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
	for at := f.directory[pe.IMAGE_DIRECTORY_ENTRY_IMPORT].Offset; at != 0; at += descriptorSize {
		descriptor := f.read(at, descriptorSize)
		if descriptor == nil {
			return false
		}
		lookup, bound, name, addresses := u32(descriptor), u32(descriptor[4:]) != 0, u32(descriptor[12:]), u32(descriptor[16:])
		if name == 0 || addresses == 0 {
			// A table without entries is only as long as the one that ends it.
			directory := f.directory[pe.IMAGE_DIRECTORY_ENTRY_IMPORT]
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
