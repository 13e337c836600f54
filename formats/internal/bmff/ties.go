package bmff

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// ties keeps account of the stretches that a passed check ties to this file, and of what lies between them.
type ties struct {
	// tied is where the last tie ends, and sure the last but for zeros, which can be anybody's.
	tied, sure int64
	// joins counts those that have been judged, and earned the bits since the last of them.
	joins  int
	earned float64
	// unsureJoin is the first join that has been doubted, or zero.
	unsureJoin int64
	// sectorBits is what the ties have earned that end well inside the same sector as the last.
	sectorBits float64
	// linkEnd is how far the linking boxes reach, and linked says that there has been one.
	linkEnd int64
	linked  bool

	// watchFrom is where the stretch starts in which no other file may start, or zero outside one.
	watchFrom int64
	// spot is the last blind spot, which may still grow if joinable is set.
	spot         core.Run
	joinable     bool
	earlier      *spotList
	earlierCount int
}

type spotList struct {
	spot    core.Run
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
func (v *validator) tie(joins []int64, from, to int64, bits float64) {
	for ; v.joins < len(joins) && joins[v.joins] < to; v.joins++ {
		at := joins[v.joins]
		if at <= from && sectorStarts(v.tied, from) > 1 {
			v.doubtJoin(at)
		}
		if v.joins > 0 && v.earned < threshold.BMFFRunBits && at-from < threshold.BMFFLuckyBytes {
			v.doubtJoin(joins[v.joins-1])
		}
		v.earned = 0
		if to-at < threshold.BMFFLuckyBytes && at > from {
			bits = 0
		}
	}
	if sectorOf(to-1) != sectorOf(v.tied-1) {
		v.sectorBits = 0
	}
	if to-sectorOf(to-1) >= threshold.BMFFLuckyBytes {
		v.sectorBits += bits
	}
	v.noteBlind(from)
	v.tied, v.sure = to, to
	v.earned += bits
}

// close judges the joins that are left at the end of the file.
func (v *validator) close(joins []int64, end int64) {
	if v.joins < len(joins) && joins[v.joins] < end {
		v.doubtJoin(joins[v.joins])
	} else if v.joins > 0 && v.earned < threshold.BMFFRunBits {
		v.doubtJoin(joins[v.joins-1])
	}
}

func (v *validator) doubtJoin(at int64) {
	if v.unsureJoin == 0 || at < v.unsureJoin {
		v.unsureJoin = at
	}
	if v.Doubt == "" {
		v.Doubt = fmt.Sprintf("no check pins down the join at byte %d", at)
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
		if t.spot.Length > 0 && t.earlierCount+1 < maxSpots {
			t.earlier = &spotList{t.spot, t.earlier}
			t.earlierCount++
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

// A table on one side of a join and its samples on the other show that both sides are one file's. Before the first
// of them, after the last and between two movie fragments, the boxes of a similar file would fit as well.
var (
	linking = types("stsz stz2 stco co64 iloc trun mdat")
	// neutral boxes say nothing about a recording, so it does not matter whose they are.
	neutral = types("ftyp free skip wide")
)

// link takes the header of each box in turn.
func (v *validator) link(content core.Content, h header) {
	if neutral[h.kind] && h.start == v.linkEnd {
		v.linkEnd = h.end
	}
	if !linking[h.kind] {
		return
	}
	opensFragment := h.is("trun") && v.linkEnd <= v.open[0].start && v.indexedEnd < h.end
	if (!v.linked || opensFragment) && v.linkEnd < h.start {
		v.doubtUnlinked(content.Joins(), h.body)
	}
	v.linkEnd, v.linked = h.end, true
}

// doubtUnlinked doubts the first join between the last link and an offset.
func (v *validator) doubtUnlinked(joins []int64, to int64) {
	i, _ := slices.BinarySearch(joins, v.linkEnd)
	if i < len(joins) && joins[i] < to {
		v.doubtJoin(joins[i])
	}
}
