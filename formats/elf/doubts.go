package elf

import (
	"debug/elf"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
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
	if layouts.JoinWithin(f.content, 0, length) && len(f.sections) > 0 && length <= maxCrossReferenced {
		xr = newCrossRefs(f.program, &f.sectionMap, f.content.Bytes(0, int(length)), func() bool { return false })
		f.fit, against = xr.weighWhole()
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

// usualBlock is the most that is taken to lie together beside a join.
const usualBlock = 4096

// firstUnconfirmedJoin returns zero if each join has checked entries of one table on both sides, or cross-references
// that confirm both.
func (f *file) firstUnconfirmedJoin(xr *crossRefs, length int64) int64 {
	const margin = threshold.ELFTableMargin
	joins, block := f.content.Joins(), int64(usualBlock)
	if slices.ContainsFunc(joins, func(join int64) bool { return join%usualBlock != 0 }) {
		block = core.SectorSize
	}
	for _, join := range joins {
		spans := func(x region) bool { return x.offset+margin <= join && join+margin <= x.end() }
		if join < length && !slices.ContainsFunc(f.strict, spans) && (xr == nil || !xr.confirmsJoin(join, block)) {
			return join
		}
	}
	return 0
}

// confirmsJoin reports whether the nearest block on each side that is not padding is in its place. Its sector next
// to the join must speak for itself, in case the disk was cut finer than the joins suggest.
func (xr *crossRefs) confirmsJoin(join, block int64) bool {
	confirmed := func(at, step int64) bool {
		sector := xr.whole.within(region{at, core.SectorSize})
		for len(sector.data) > 0 && xr.isPadding(sector.region()) && texture.Blank(sector.data) {
			at += step
			sector = xr.whole.within(region{at, core.SectorSize})
		}
		near, around := xr.weigh(sector), xr.weigh(xr.whole.within(region{at - at%block, block}))
		return at == 0 || near.net()-near.con >= threshold.ELFSectorBits && (around.confirms() || at < block)
	}
	return confirmed(join-core.SectorSize, -core.SectorSize) && confirmed(join, core.SectorSize)
}

// weighWhole weighs the whole file. It returns the sum, and the most that any stretch has against it.
func (xr *crossRefs) weighWhole() (sum, worst float64) {
	loss := 0.0
	for at, sector := range sectors(0, xr.whole.data) {
		t := xr.weigh(piece{at, sector})
		loss = max(loss-t.net()-threshold.ELFForgivenBits, 0)
		sum += t.net()
		worst = max(worst, loss)
	}
	return sum, worst
}
