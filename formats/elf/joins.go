package elf

import (
	"slices"

	"sherd/core"
)

// usualBlock is the most that is taken to lie together beside a join.
const usualBlock = 4096

// witnessed returns the cross-references of a whole file, or nil if it is too long or has no section table.
func (f *file) witnessed(length int64) *witness {
	if len(f.sections) == 0 || length > largestWitnessed {
		return nil
	}
	return newWitness(f.program, &f.layout, f.content.Bytes(0, int(length)), func() bool { return false })
}

// firstUnconfirmedJoin returns zero if each join has checked entries of one table on both sides, or cross-references
// that confirm both.
func (f *file) firstUnconfirmedJoin(w *witness, length int64) int64 {
	const margin = 64
	joins, block := f.content.Joins(), int64(usualBlock)
	for _, join := range joins {
		if join%usualBlock != 0 {
			block = core.SectorSize
		}
	}
	for _, join := range joins {
		spans := func(x extent) bool { return x.offset+margin <= join && join+margin <= x.end() }
		if join < length && !slices.ContainsFunc(f.strict, spans) && (w == nil || !w.confirmsJoin(join, block)) {
			return join
		}
	}
	return 0
}

// confirmsJoin reports whether the nearest block on each side that is not padding is in its place. Its sector next
// to the join must speak for itself, in case the disk was cut finer than the joins suggest.
func (w *witness) confirmsJoin(join, block int64) bool {
	const leastForSector = 2.5
	confirmed := func(at, step int64) bool {
		sector := w.whole.within(extent{at, core.SectorSize})
		for len(sector.data) > 0 && w.isPadding(sector.extent()) && isBlank(sector.data) {
			at += step
			sector = w.whole.within(extent{at, core.SectorSize})
		}
		near, around := w.weigh(sector), w.weigh(w.whole.within(extent{at - at%block, block}))
		return at == 0 || near.net()-near.con >= leastForSector && (around.confirms() || at < block)
	}
	return confirmed(join-core.SectorSize, -core.SectorSize) && confirmed(join, core.SectorSize)
}

// survey weighs the whole file. It returns the sum, and the most that any stretch has against it.
func (w *witness) survey() (sum, worst float64) {
	loss := 0.0
	for at, sector := range sectors(0, w.whole.data) {
		t := w.weigh(piece{at, sector})
		// Each sector is forgiven a little, so that a long table of odd constants does not add up.
		loss = max(loss-t.net()-2, 0)
		sum, worst = sum+t.net(), max(worst, loss)
	}
	return sum, worst
}
