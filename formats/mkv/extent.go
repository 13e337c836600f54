package mkv

import (
	"slices"

	"sherd/core"
)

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
