package elf

import (
	"debug/elf"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	unconfirmedJoin = "no table or cross-reference confirms the join at byte %d"
	mayBePadded     = "the file was extended after linking, and may have ended in padding"
)

// doubt says why a file whose tables hold may still not be whole, if there is a reason.
func (f *file) doubt(length int64) string {
	var xr *crossRefs
	var against float64
	if joins := f.content.Joins(); len(joins) > 0 && joins[0] < length {
		xr = f.gatherCrossRefs(length)
		if xr != nil {
			f.fit, against = xr.weighWhole()
		}
	}
	join := f.firstUnconfirmedJoin(xr, length)
	_, sureOfLength := f.trailingZeros(length)
	switch {
	case join > 0:
		return fmt.Sprintf(unconfirmedJoin, join)
	case f.blankTable:
		return "a table holds a sector of zeros"
	case f.codeIsSpoiled():
		return "code holds a sector of zeros, text or random bytes"
	case f.codeIsForeign():
		return "a stretch of code disagrees with the unwind index"
	case f.literalsAreForeign():
		return "a stretch of strings disagrees with the code that uses them"
	case f.paddingIsSpoiled(length):
		return "the padding between sections holds data"
	case !sureOfLength:
		return mayBePadded
	case !f.endIsSure(length):
		return "no table confirms the end of the file"
	case against > threshold.ELFStretchBits:
		return "a stretch disagrees with the references to it"
	}
	return ""
}

// paddingIsSpoiled looks between the sections, or else the segments, where linkers leave zeros or repeat a trap instruction.
func (f *file) paddingIsSpoiled(length int64) bool {
	var parts []region
	for _, s := range f.inOrder {
		parts = append(parts, s.region)
	}
	for _, s := range f.loads {
		if len(f.sections) == 0 && f.dynamic && s.size > 0 {
			parts = append(parts, s.region)
		}
	}
	linked := len(parts) - len(f.appended(length))
	for i := 1; i < len(parts); i++ {
		start := parts[i-1].end()
		gap := region{start, parts[i].offset - start}
		if gap.size < core.SectorSize || gap.overlaps(f.sectionTable()) || gap.overlaps(f.segmentTable()) {
			continue
		}
		for _, sector := range sectors(start, f.read(gap)) {
			holdsData := len(sector) == core.SectorSize && !texture.Blank(sector) &&
				distinctBytes(sector) > threshold.ELFPaddingValues
			if holdsData && (i < linked || !isStaleTable(sector)) {
				return true
			}
		}
	}
	return false
}

// endIsSure reports whether the last sector is the file's own. A file that is cut off after its last table
// contradicts nothing.
func (f *file) endIsSure(length int64) bool {
	lastSector := texture.LastBoundary(length)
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
		return !texture.Blank(tail) || len(tail) < 2*f.addrSize() && last.addralign != 0
	}
	if f.pointers.right > 0 && f.pointers.wrong == 0 {
		return true
	}
	return !texture.Blank(tail) && slices.ContainsFunc(f.checked, func(x region) bool { return x.end() > lastSector })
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
	return value, end > texture.LastBoundary(f.program.end)
}
