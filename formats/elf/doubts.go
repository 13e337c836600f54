package elf

import (
	"debug/elf"
	"slices"

	"sherd/core"
)

const (
	unconfirmedJoin = "no table or cross-reference confirms the joins between fragments"
	// worstStretch is how many bits the cross-references may have against a stretch of a whole file.
	worstStretch = 48
)

// doubt says why a file whose tables hold may still not be whole, if there is a reason.
func (f *file) doubt(length int64) string {
	var w *witness
	var against float64
	if joins := f.content.Joins(); len(joins) > 0 && joins[0] < length {
		if w = f.witnessed(length); w != nil {
			f.fit, against = w.survey()
		}
	}
	switch {
	case !f.joinsAreConfirmed(w, length):
		return unconfirmedJoin
	case f.blankTable:
		return "a table holds a sector of zeros"
	case f.codeIsSpoiled():
		return "code holds a sector of zeros or of random bytes"
	case f.codeIsForeign():
		return "a stretch of code disagrees with the unwind index"
	case f.literalsAreForeign():
		return "a stretch of strings disagrees with the code that uses them"
	case f.paddingIsSpoiled():
		return "the padding between sections holds data"
	case f.wasExtended(length):
		return "the file was extended after linking, and may have ended in padding"
	case !f.endIsSure(length):
		return "no table confirms the end of the file"
	case against > worstStretch:
		return "a stretch disagrees with the references to it"
	}
	return ""
}

// paddingIsSpoiled looks between the sections, where linkers leave zeros or repeat a trap instruction.
func (f *file) paddingIsSpoiled() bool {
	const longestPattern = 16
	for i := 1; i < len(f.inOrder); i++ {
		start := f.inOrder[i-1].end()
		gap := extent{start, f.inOrder[i].offset - start}
		if gap.size < core.SectorSize || gap.overlaps(f.sectionTable()) || gap.overlaps(f.segmentTable()) {
			continue
		}
		for _, sector := range sectors(start, f.read(gap)) {
			if len(sector) == core.SectorSize && !isBlank(sector) && distinctBytes(sector) > longestPattern {
				return true
			}
		}
	}
	return false
}

// wasExtended reports whether a tool has added loaded sections after a linker's last ones. Some versions of patchelf
// then append a zero byte, which no header mentions.
func (f *file) wasExtended(length int64) bool {
	if len(f.inOrder) == 0 || f.sectionTable().end() == length {
		return false
	}
	last := f.inOrder[len(f.inOrder)-1]
	return f.dynamic && last.flags&elf.SHF_ALLOC != 0 && f.linked(uint32(f.shstrndx), elf.SHT_STRTAB).end() <= last.offset
}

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
	return !isBlank(tail) && slices.ContainsFunc(f.checked, func(x extent) bool { return x.end() > lastSector })
}
