package elf

import (
	"fmt"

	"sherd/core"
)

const (
	unconfirmedJoin = "no table or cross-reference confirms the join at byte %d"
	mayBePadded     = "the file was extended after linking, and may have ended in padding"
	// worstStretch is how many bits the cross-references may have against a stretch of a whole file.
	worstStretch = 48
)

// doubt says why a file whose tables hold may still not be whole, if there is a reason.
func (f *file) doubt(length int64) string {
	var w *witness
	var against float64
	if joins := f.content.Joins(); len(joins) > 0 && joins[0] < length {
		w = f.witnessed(length)
		if w != nil {
			f.fit, against = w.survey()
		}
	}
	join := f.firstUnconfirmedJoin(w, length)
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
	case against > worstStretch:
		return "a stretch disagrees with the references to it"
	}
	return ""
}

// paddingIsSpoiled looks between the sections, or else the segments, where linkers leave zeros or repeat a trap instruction.
func (f *file) paddingIsSpoiled(length int64) bool {
	const longestPattern = 16
	var parts []extent
	for _, s := range f.inOrder {
		parts = append(parts, s.extent)
	}
	for _, s := range f.loads {
		if len(f.sections) == 0 && f.dynamic && s.size > 0 {
			parts = append(parts, s.extent)
		}
	}
	linked := len(parts) - len(f.appended(length))
	for i := 1; i < len(parts); i++ {
		start := parts[i-1].end()
		gap := extent{start, parts[i].offset - start}
		if gap.size < core.SectorSize || gap.overlaps(f.sectionTable()) || gap.overlaps(f.segmentTable()) {
			continue
		}
		for _, sector := range sectors(start, f.read(gap)) {
			holdsData := len(sector) == core.SectorSize && !isBlank(sector) && distinctBytes(sector) > longestPattern
			if holdsData && (i < linked || !isStaleTable(sector)) {
				return true
			}
		}
	}
	return false
}
