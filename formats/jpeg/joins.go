package jpeg

import (
	"cmp"
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Outside its scans a JPEG is made of parts that know nothing of each other, and the photos of one camera have them at
// the same offsets. A join there passes every check, whichever photo it leads into, unless something else ties it.

const untiedDoubt = "nothing ties the data after the join at byte %d to the data before it: it may be another photo's"

// pastFlat returns the offset from which a join in a scan has enough different bytes before it, or else its end.
// A flat start, such as a white sky or the margin of a page, repeats a few bytes, and is the same in many pictures.
func pastFlat(content core.Content, scan wholeScan) int64 {
	var seen [256]bool
	different := 0
	for at, piece := range texture.Sectors(content, core.Run{Offset: scan.start, Length: scan.end - scan.start}) {
		for i, b := range piece {
			if different == threshold.JPEGTyingBytes {
				return at + int64(i)
			}
			if !seen[b] {
				seen[b] = true
				different++
			}
		}
	}
	return scan.end
}

const eoiSize = 2

// between returns the joins from one offset up to another.
func between(joins []int64, from, to int64) []int64 {
	first, _ := slices.BinarySearch(joins, from)
	end, _ := slices.BinarySearch(joins, to)
	return joins[first:max(first, end)]
}

// firstIn returns the first of them, or 0.
func firstIn(joins []int64, from, to int64) int64 { return cmp.Or(between(joins, from, to)...) }

// headerEnd returns the offset from which a join is inside the first scan.
func (s *codestream) headerEnd() int64 {
	switch {
	case len(s.scans) > 0:
		return s.scans[0].start + threshold.JPEGTyingBytes
	case s.scan.plan != nil:
		return s.scan.start + threshold.JPEGTyingBytes
	}
	return math.MaxInt64
}

// untiedJoin returns the first join of a whole primary picture that nothing ties across, or 0.
func (s *codestream) untiedJoin(content core.Content) int64 {
	if len(content.Joins()) == 0 {
		return 0
	}
	joins := between(content.Joins(), 0, pastFlat(content, s.scans[0]))
	if len(joins) > 0 && !thumbnailsTie(content, joins, s.scans[0].start) {
		return joins[0]
	}
	return s.untiedScanJoin(content.Joins())
}

// untiedScanJoin returns the first such join between two scans, or in segments after the last.
func (s *codestream) untiedScanJoin(joins []int64) int64 {
	for i := 1; i < len(s.scans); i++ {
		join := firstIn(joins, s.scans[i-1].end, min(s.scans[i].start+threshold.JPEGTyingBytes, s.scans[i].end))
		if join > 0 && !s.refinedAcross(i) {
			return join
		}
	}
	return firstIn(joins, s.scans[len(s.scans)-1].end, s.offset-eoiSize)
}

func (s wholeScan) canTie() bool { return s.end-s.start >= threshold.JPEGTyingBytes }

// refinedAcross reports that a scan from the given one on refines AC coefficients that a scan before it has coded.
// It decodes only if both are of one picture (G.1.2.3).
func (s *codestream) refinedAcross(first int) bool {
	for _, later := range s.scans[first:] {
		if later.ss == 0 || later.ah == 0 || !later.canTie() {
			continue
		}
		for _, earlier := range s.scans[:first] {
			overlaps := earlier.ss <= later.se && earlier.se >= later.ss
			if overlaps && earlier.components[0].index == later.components[0].index && earlier.canTie() {
				return true
			}
		}
	}
	return false
}

// untiedPictureJoin returns the first untied join that a whole appended picture brings. If it has exactly its declared
// length, that ties the run that holds its first scan, but no run before that one.
func (t *trailer) untiedPictureJoin(joins []int64, end int64) int64 {
	picture := &t.picture
	before := between(joins, t.offset-eoiSize, min(picture.headerEnd(), end))
	if len(before) > 1 || len(before) == 1 && t.start+t.parts[0].length != picture.offset {
		return before[0]
	}
	return cmp.Or(picture.untiedScanJoin(joins), firstIn(joins, picture.offset, end))
}

// leaveUntied notes any join before or in a part that is not JPEG. Another photo's may have the same layout.
func (t *trailer) leaveUntied(content core.Content, end int64) {
	t.untied = cmp.Or(t.untied, firstIn(content.Joins(), t.offset-eoiSize, end))
}
