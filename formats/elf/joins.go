package elf

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// usualBlock is the most that is taken to lie together beside a join.
const usualBlock = 4096

// gatherCrossRefs returns the cross-references of a whole file, or nil if it is too long or has no section table.
func (f *file) gatherCrossRefs(length int64) *crossRefs {
	if len(f.sections) == 0 || length > maxCrossReferenced {
		return nil
	}
	return newCrossRefs(f.program, &f.sectionMap, f.content.Bytes(0, int(length)), func() bool { return false })
}

// firstUnconfirmedJoin returns zero if each join has checked entries of one table on both sides, or cross-references
// that confirm both.
func (f *file) firstUnconfirmedJoin(xr *crossRefs, length int64) int64 {
	const margin = threshold.ELFTableMargin
	joins, block := f.content.Joins(), int64(usualBlock)
	for _, join := range joins {
		if join%usualBlock != 0 {
			block = core.SectorSize
		}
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
