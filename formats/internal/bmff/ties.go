package bmff

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

const luckyBytes = threshold.BMFFLuckyBytes

// ties keeps account of the stretches that a passed check ties to this file, and of what lies between them.
type ties struct {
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
func (t *ties) tie(joins []int64, from, to int64, bits float64) {
	for ; t.joins < len(joins) && joins[t.joins] < to; t.joins++ {
		at := joins[t.joins]
		if at <= from && sectorStarts(t.tied, from) > 1 {
			t.doubtJoin(at)
		}
		if t.joins > 0 && t.earned < threshold.BMFFRunBits && at-from < luckyBytes {
			t.doubtJoin(joins[t.joins-1])
		}
		t.earned = 0
		if to-at < luckyBytes && at > from {
			bits = 0
		}
	}
	if sectorOf(to-1) != sectorOf(t.tied-1) {
		t.sectorBits = 0
	}
	if to-sectorOf(to-1) >= luckyBytes {
		t.sectorBits += bits
	}
	t.noteBlind(from)
	t.tied, t.sure = to, to
	t.earned += bits
}

// close judges the joins that are left at the end of the file.
func (t *ties) close(joins []int64, end int64) {
	if t.joins < len(joins) && joins[t.joins] < end {
		t.doubtJoin(joins[t.joins])
	} else if t.joins > 0 && t.earned < threshold.BMFFRunBits {
		t.doubtJoin(joins[t.joins-1])
	}
}

func (t *ties) doubtJoin(at int64) {
	if t.unsureJoin == 0 || at < t.unsureJoin {
		t.unsureJoin = at
	}
	if t.doubt == "" {
		t.doubt = fmt.Sprintf("no check pins down the join at byte %d", at)
	}
}

func (t *ties) raise(doubt string) {
	if t.doubt == "" {
		t.doubt = doubt
	}
}

// watch starts a stretch that embeds no file, and unwatch ends it.
func (t *ties) watch(from int64) { t.watchFrom, t.joinable = from, false }

func (t *ties) unwatch(to int64) {
	t.noteBlind(to)
	t.watchFrom = 0
}

// noteBlind enters what lies between the last tie and an offset. No file starts in a tie, so spots may span them.
func (t *ties) noteBlind(to int64) {
	from := max(t.tied, t.watchFrom)
	if t.watchFrom == 0 || sectorStarts(from, to-1) == 0 {
		return
	}
	if !t.joinable {
		list := spotList{t.spot, 1, t.earlier}
		if t.earlier != nil {
			list.count += t.earlier.count
		}
		if t.spot.Length > 0 && list.count < maxSpots {
			t.earlier = &list
		}
		t.spot.Offset, t.joinable = from, true
	}
	t.spot.Length = to - t.spot.Offset
}

// BlindSpots implements core.BlindSpotter.
func (t *ties) BlindSpots() (spots []core.Run) {
	for list := (&spotList{spot: t.spot, earlier: t.earlier}); list != nil && list.spot.Length > 0; list = list.earlier {
		spots = append(spots, list.spot)
	}
	slices.Reverse(spots)
	return spots
}
