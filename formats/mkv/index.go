package mkv

import (
	"iter"
	"slices"

	"sherd/core"
)

// maxUnknown bounds how often the SeekHeads are searched.
const maxUnknown = 16

// seeks yields the offset and the ID of each element that a SeekHead lists.
func seeks(content core.Content, segment, head element) iter.Seq2[int64, id] {
	return func(yield func(int64, id) bool) {
		for seek := range head.children(content, seekID) {
			at := segment.body + seek.child(content, seekPositionID).number(content)
			if !yield(at, id(seek.child(content, seekTargetID).number(content))) {
				return
			}
		}
	}
}

// admitUnknown lets in an element of a maker's own, as DivX writes, if a SeekHead has announced it at this very place.
func (v *validator) admitUnknown(content core.Content, e element) bool {
	if v.unknown == maxUnknown {
		return false
	}
	for _, index := range v.indexes {
		for at, target := range seeks(content, v.segment, index) {
			if at == v.at && target == e.id {
				v.unknown++
				return true
			}
		}
	}
	return false
}

// checkIndexes holds every entry of the SeekHeads and Cues against the element that it points to (section 16).
func (v *validator) checkIndexes(content core.Content) (fault string) {
	for _, index := range v.indexes {
		for at, target := range seeks(content, v.segment, index) {
			if v.pointedTo(content, at).id != target {
				return "the SeekHead points to no such element"
			}
		}
		for point := range index.children(content, cuePointID) {
			if !v.cueLands(content, point) {
				return "a cue points to no such cluster or block"
			}
		}
	}
	return ""
}

// pointedTo returns the element at an offset, or an empty one.
func (v *validator) pointedTo(content core.Content, at int64) element {
	if e, ok := elementAt(content, min(at, v.at)); ok && e.body <= v.at {
		e.end = min(e.end, v.at)
		return e
	}
	return element{}
}

func (v *validator) cueLands(content core.Content, point element) bool {
	if point.child(content, cueTimeID).id == root || point.child(content, cuePositionsID).id == root {
		return false
	}
	for positions := range point.children(content, cuePositionsID) {
		cluster := v.pointedTo(content, v.segment.body+positions.child(content, cueClusterID).number(content))
		if cluster.id != clusterID || v.track(positions.child(content, cueTrackID).number(content)) == nil {
			return false
		}
		// Some muxers write 0 for a position that they do not know.
		if relative := positions.child(content, cueRelativeID).number(content); relative > 0 {
			if block := v.pointedTo(content, cluster.body+relative); block.id != simpleBlockID && block.id != blockGroupID {
				return false
			}
		}
	}
	return true
}

// extent returns the declared end of the segment, if its children lead there. Where damage breaks their chain, it goes
// on from the next element that lies where the SeekHead says.
func extent(content core.Content) (length int64, ok bool) {
	header, ok := elementAt(content, 0)
	if !ok || header.end >= content.Len() {
		return 0, false
	}
	segment, ok := elementAt(content, header.end)
	if !ok || segment.id != segmentID || segment.end > content.Len() {
		return 0, false
	}
	var targets []int64
	for at := segment.body; at < segment.end; {
		child, ok := elementAt(content, at)
		i, listed := slices.BinarySearch(targets, at)
		switch {
		case ok && child.end <= segment.end && (listed || child.id.mayLieIn(segmentID)):
			if child.id == seekHeadID && targets == nil {
				targets = seekTargets(content, segment, child)
			}
			at = child.end
		case !listed && i < len(targets):
			at = targets[i]
		default:
			return 0, false
		}
	}
	return segment.end, true
}

// seekTargets returns, in order, the offsets that hold the element that a SeekHead lists for them.
func seekTargets(content core.Content, segment, head element) (targets []int64) {
	for at, target := range seeks(content, segment, head) {
		e, ok := elementAt(content, min(at, segment.end))
		if ok && at < segment.end && e.id == target {
			targets = append(targets, at)
		}
	}
	slices.Sort(targets)
	return targets
}
