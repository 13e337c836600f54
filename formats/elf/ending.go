package elf

import (
	"debug/elf"
	"slices"

	"sherd/core"
)

// endIsSure reports whether the last sector is the file's own. A file that is cut off after its last table
// contradicts nothing.
func (f *file) endIsSure(length int64) bool {
	lastSector := (length - 1) &^ (core.SectorSize - 1)
	if lastSector == 0 {
		return true
	}
	tail := f.content.Bytes(lastSector, int(length-lastSector))
	if f.sectionTable().end() == length && len(f.sections) > 0 {
		// The sector may hold no more than the last header's alignment and entry size, which little else constrains.
		last := f.sections[len(f.sections)-1]
		if last.kind == elf.SHT_STRTAB && max(last.entsize, last.addralign) > uint64(f.addrSize()) {
			return false
		}
		return !isBlank(tail) || len(tail) < 2*f.addrSize() && last.addralign != 0
	}
	if f.pointers.right > 0 && f.pointers.wrong == 0 {
		return true
	}
	return !isBlank(tail) && slices.ContainsFunc(f.checked, func(x extent) bool { return x.end() > lastSector })
}

// lastPointers is what the relocations say of the last sector of a file that has no section table, and so ends in
// variables.
type lastPointers struct{ right, wrong int }

// noteAddress judges a relocated word that must be an address in the file. Linkers may leave it zero only if the
// relocation has an addend of its own.
func (f *file) noteAddress(place uint64, mayBeZero bool) {
	value, ok := f.lastPointer(place)
	switch {
	case !ok, value == 0 && mayBeZero:
	case value == 0, f.loadAt(value) == nil && f.loadAt(value-1) == nil:
		f.pointers.wrong++
	case value >= smallestPage: // any table has small numbers
		f.pointers.right++
	}
}

// lastPointer returns the word at an address, if it lies in the last sector.
func (f *file) lastPointer(place uint64) (value uint64, ok bool) {
	if !f.implied {
		return 0, false
	}
	value, end := f.pointerAt(place)
	return value, end > (f.program.end-1)&^(core.SectorSize-1)
}
