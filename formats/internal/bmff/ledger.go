package bmff

import (
	"fmt"
	"slices"

	"sherd/core"
)

// leastRunBits is what the checks after a join must add up to before the next join or the end.
const leastRunBits = 32

// luckyBytes is how many foreign bytes may pass for the end of a tie.
const luckyBytes = 8

// ledger keeps account of which bytes the checks tie to this file, and of what lies between them.
type ledger struct {
	// tied is where the last tie ends, and sure the last but for zeros, which can be anybody's.
	tied, sure int64
	// joins counts those that have been judged, and earned the bits since the last of them.
	joins  int
	earned float64
	doubt  string
	// unsureJoin is the first join that has been doubted, or zero.
	unsureJoin int64
	// sectorBits is what the ties have earned that end well inside the same sector as the last.
	sectorBits float64

	// watchFrom is where the stretch starts in which no other file may start, or zero outside one.
	watchFrom int64
	// spot is the last blind spot, which may still grow if joinable is set.
	spot     core.Run
	joinable bool
	earlier  *spotList
}

type spotList struct {
	spot    core.Run
	count   int
	earlier *spotList
}

// maxSpots bounds the blind spots that are kept.
const maxSpots = 1 << 16

// sectorStarts counts the sectors that start between two offsets, both included.
func sectorStarts(from, to int64) int64 {
	return max((to+core.SectorSize)/core.SectorSize-(from+core.SectorSize-1)/core.SectorSize, 0)
}

// sectorOf returns where the sector starts that holds an offset.
func sectorOf(offset int64) int64 { return offset &^ (core.SectorSize - 1) }

// tie enters a stretch that has passed a check as a whole. A join inside it is pinned down by that. One before it
// is only if no other sector starts between this tie and the last.
func (l *ledger) tie(joins []int64, from, to int64, bits float64) {
	for ; l.joins < len(joins) && joins[l.joins] < to; l.joins++ {
		at := joins[l.joins]
		if at <= from && sectorStarts(l.tied, from) > 1 {
			l.doubtJoin(at)
		}
		if l.joins > 0 && l.earned < leastRunBits && at-from < luckyBytes {
			l.doubtJoin(joins[l.joins-1])
		}
		l.earned = 0
		if to-at < luckyBytes && at > from {
			bits = 0
		}
	}
	if sectorOf(to-1) != sectorOf(l.tied-1) {
		l.sectorBits = 0
	}
	if to-sectorOf(to-1) >= luckyBytes {
		l.sectorBits += bits
	}
	l.noteBlind(from)
	l.tied, l.sure, l.earned = to, to, l.earned+bits
}

// close judges the joins that are left at the end of the file.
func (l *ledger) close(joins []int64, end int64) {
	if l.joins < len(joins) && joins[l.joins] < end {
		l.doubtJoin(joins[l.joins])
	} else if l.joins > 0 && l.earned < leastRunBits {
		l.doubtJoin(joins[l.joins-1])
	}
}

func (l *ledger) doubtJoin(at int64) {
	if l.unsureJoin == 0 || at < l.unsureJoin {
		l.unsureJoin = at
	}
	if l.doubt == "" {
		l.doubt = fmt.Sprintf("no check pins down the join at byte %d", at)
	}
}

func (l *ledger) raise(doubt string) {
	if l.doubt == "" {
		l.doubt = doubt
	}
}

// watch starts a stretch that embeds no file, and unwatch ends it.
func (l *ledger) watch(from int64) { l.watchFrom, l.joinable = from, false }

func (l *ledger) unwatch(to int64) {
	l.noteBlind(to)
	l.watchFrom = 0
}

// noteBlind enters what lies between the last tie and an offset. No file starts in a tie, so spots may span them.
func (l *ledger) noteBlind(to int64) {
	from := max(l.tied, l.watchFrom)
	if l.watchFrom == 0 || sectorStarts(from, to-1) == 0 {
		return
	}
	if !l.joinable {
		list := spotList{l.spot, 1, l.earlier}
		if l.earlier != nil {
			list.count += l.earlier.count
		}
		if l.spot.Length > 0 && list.count < maxSpots {
			l.earlier = &list
		}
		l.spot.Offset, l.joinable = from, true
	}
	l.spot.Length = to - l.spot.Offset
}

// BlindSpots implements core.BlindSpotter.
func (l *ledger) BlindSpots() (spots []core.Run) {
	for list := (&spotList{spot: l.spot, earlier: l.earlier}); list != nil && list.spot.Length > 0; list = list.earlier {
		spots = append(spots, list.spot)
	}
	slices.Reverse(spots)
	return spots
}
