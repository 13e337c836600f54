package pdf

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// usualBlock is the block size of most file systems.
const usualBlock = 4096

// trust is what decides how far the file, and above all its joins, can be trusted.
type trust struct {
	// tied is where the last bytes end that belong at their offset: an object's header, an entry or a checked stream.
	tied int64
	// summedJoins counts the joins inside streams whose checksums hold.
	summedJoins int
	// sloppy marks a slip that readers forgive. In a file with joins it may be the only sign of a wrong one.
	sloppy bool
	// unvouched names the first stretch in which a whole block could be foreign. It is kept apart from Doubt, since no
	// other layout can dispel it.
	unvouched     string
	unvouchedFrom int64

	// listed holds the offsets of the objects after the first join that have an entry.
	listed pagedList[int64]
	// streams counts those that have ended, and lengthsEnd is where enough of them had to tie the first run.
	streams    int
	lengthsEnd int64
	// firstJoinChecked says that a checked stream spans the first join.
	firstJoinChecked bool

	// leeway is the longest unchecked stretch next to a join.
	leeway int64

	blind pagedList[core.Run]
	// summed, decoded and unchecked count the bytes of stream data by how they were checked.
	summed, decoded, unchecked int64
}

// joinsIn returns the joins after one offset, up to and including another.
func (v *validator) joinsIn(after, last int64) []int64 {
	joins := v.content.Joins()
	from, _ := slices.BinarySearch(joins, after+1)
	to, _ := slices.BinarySearch(joins, last+1)
	return joins[from:max(from, to)]
}

// tie notes bytes that belong at their offset. A run without any could be from any file that parses.
func (v *validator) tie(start, end int64) {
	if joins := v.joinsIn(v.tied-1, start); len(joins) > 1 {
		v.Suspect(fmt.Sprintf("nothing ties the run at byte %d to this file", joins[0]))
	}
	v.tied = end
}

// leaveUnchecked notes data that no check reaches. A join in it could as well lie a block earlier or later.
func (v *validator) leaveUnchecked(start, end int64, text bool) {
	for _, at := range v.joinsIn(start-1, end) {
		block, leeway := int64(core.SectorSize), max(at-start, end-at)
		if text && at%usualBlock == 0 { // finer blocks would have to be wrong and hold text too
			block = usualBlock
		}
		v.leeway = max(v.leeway, leeway)
		if leeway >= block {
			v.Suspect(fmt.Sprintf("the join at byte %d lies in data that cannot be checked", at))
		}
	}
}

// leaveUnvouched notes data in which another file's remains would pass.
func (v *validator) leaveUnvouched(start, end int64) {
	if end-start >= threshold.PDFUncheckedBytes && v.unvouched == "" {
		v.unvouched = fmt.Sprintf("nothing checks %d bytes of object %d, from byte %d", end-start, v.current.number, start)
		v.unvouchedFrom = start
	}
}

// passString treats a string that is long enough to hold a sector like a stream without a check.
func (v *validator) passString(t token) {
	if t.kind != literalString && t.kind != hexString || t.end-t.start < core.SectorSize {
		return
	}
	text := t.kind == hexString || texture.Controls(v.bytesAt(t.start, t.end-t.start)) == 0
	v.leaveUnchecked(t.start, t.end, text)
	if !text {
		v.leaveUnvouched(t.start, t.end)
	}
}

// passStream notes a stream that has ended, and how far from its start it was checked.
func (v *validator) passStream(start, checked, end int64) {
	v.streams++
	if v.streams == threshold.PDFFirstRunStreams {
		v.lengthsEnd = end
	}
	if joins := v.content.Joins(); len(joins) > 0 && joins[0] >= start+threshold.PDFTextBytes && joins[0] < checked {
		v.firstJoinChecked = true
	}
}

func (v *validator) judgeJoins() {
	joins := v.joinsIn(0, v.at-1)
	switch {
	case len(joins) == 0:
	case v.locked():
		v.Suspect("the file needs a password, so nothing shows that its runs were encrypted with one key")
	case v.sloppy || v.linearLength != 0:
		v.Suspect("the file has joins, and an offset or a length that is not exact")
	case !v.allListedAfter(joins):
		v.Suspect("the object after a join has no cross-reference entry")
	// A key or a table in front ties the first run too.
	case !v.firstJoinChecked && (v.lengthsEnd == 0 || v.lengthsEnd > joins[0]) && v.key == nil && v.furthestEntry < joins[0]:
		v.Suspect("the first run holds too little to tell it from that of a similar file")
	}
}

// allListedAfter reports whether the first object after each join has an entry, or is a cross-reference stream.
func (v *validator) allListedAfter(joins []int64) bool {
	wanted := map[int64]bool{}
	for _, at := range joins {
		if o, found := firstFrom(&v.objects, at); found {
			wanted[o.offset] = true
		}
	}
	for i := range v.listed.len() {
		delete(wanted, v.listed.at(i))
	}
	for i := range v.sections.len() {
		delete(wanted, v.sections.at(i).offset)
	}
	return len(wanted) == 0
}

func (v *validator) evidence() core.Evidence {
	switch {
	case v.unchecked > 0 || v.summed+v.decoded == 0:
		return core.ByStructure
	case v.decoded > 0 || v.summedJoins < len(v.joinsIn(0, v.at-1)):
		return core.ByDecode
	}
	return core.ByChecksum
}

func (v *validator) note() string {
	switch {
	case v.locked():
		return "encrypted with a password, so its streams are not decoded"
	case v.unchecked > 0:
		all := v.unchecked + v.summed + v.decoded
		return fmt.Sprintf("%d of %d bytes of stream data have no checksum and are not decoded", v.unchecked, all)
	case v.key != nil:
		return "encrypted, and checked with the empty password"
	}
	return ""
}

// BlindSpots implements core.BlindSpotter.
func (v *validator) BlindSpots() []core.Run { return v.blind.collect() }
