package bmff

import (
	"slices"

	"sherd/core"
)

// A table on one side of a join and its samples on the other show that both sides are one file's. Before the first
// of them, after the last and between two movie fragments, the boxes of a similar file would fit as well.
var (
	linking = types("stsz stz2 stco co64 iloc trun mdat")
	// neutral boxes say nothing about a recording, so it does not matter whose they are.
	neutral = types("ftyp free skip wide")
)

// links is how far the boxes reach that tie a file together.
type links struct {
	linkEnd int64
	linked  bool
}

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
