package ole

import (
	"sherd/formats/internal/coverage"
)

// maxRuns bounds the memory that the streams' layouts take.
const maxRuns = 1 << 22

// allocation is the FAT or the mini FAT, with the space that it deals out ([MS-CFB] sections 2.3 and 2.4).
type allocation struct {
	table, space coverage.Part
	unit         int64
	used         []uint64
	runs         int
}

func newAllocation(table, space coverage.Part, unit int64) *allocation {
	return &allocation{table: table, space: space, unit: unit, used: make([]uint64, space.Len()/unit/64+1)}
}

func (a *allocation) next(sector uint32) uint32 { return le.Uint32(a.table.Bytes(4*int64(sector), 4)) }

func (a *allocation) taken(sector uint32) bool {
	return int(sector/64) < len(a.used) && a.used[sector/64]>>(sector%64)&1 != 0
}

// claim gives a sector its one use.
func (a *allocation) claim(sector uint32) bool {
	if !a.space.Holds(int64(sector)*a.unit, 1) || !a.table.Holds(4*int64(sector), 4) || a.taken(sector) {
		return false
	}
	a.used[sector/64] |= 1 << (sector % 64)
	return true
}

// chain claims the sectors from first to the end of their chain, and returns them.
func (a *allocation) chain(first uint32) (part coverage.Part, ok bool) {
	part = a.space.Slice(0, 0)
	for sector := first; sector != endOfChain; {
		start, count := sector, uint32(0)
		for ; sector == start+count; sector, count = a.next(sector), count+1 {
			if !a.claim(sector) {
				return part, false
			}
		}
		a.runs++
		if a.runs > maxRuns {
			return part, false
		}
		part.Extend(a.space, int64(start)*a.unit, int64(count)*a.unit)
	}
	return part, true
}

// leaks reports a sector that is allocated and on no chain, other than the given one.
func (a *allocation) leaks(except int64) bool {
	for at, entries := range a.table.Sectors() {
		for i := 0; i+4 <= len(entries); i += 4 {
			sector := (at + int64(i)) / 4
			if le.Uint32(entries[i:]) != freeSector && !a.taken(uint32(sector)) && sector != except {
				return true
			}
		}
	}
	return false
}
