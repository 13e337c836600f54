package mkv

import "sherd/core"

// checkIndexes holds every entry of the SeekHeads and Cues against the element that it points to (section 16).
func (v *validator) checkIndexes(content core.Content) (fault string) {
	for _, index := range v.indexes {
		for entry := range index.children(content) {
			switch {
			case entry.id == seekID && !v.seekLands(content, entry):
				return "the SeekHead points to no such element"
			case entry.id == cuePointID && !v.cueLands(content, entry):
				return "a cue points to no such cluster or block"
			}
		}
	}
	return ""
}

// pointee returns the element at an offset, or an empty one.
func (v *validator) pointee(content core.Content, at int64) element {
	if e, ok := elementAt(content, min(at, v.at)); ok && e.body <= v.at {
		e.end = min(e.end, v.at)
		return e
	}
	return element{}
}

func (v *validator) seekLands(content core.Content, seek element) bool {
	target := v.pointee(content, v.segment.body+seek.child(content, seekPositionID).number(content))
	return int64(target.id) == seek.child(content, seekTargetID).number(content)
}

func (v *validator) cueLands(content core.Content, point element) bool {
	if point.child(content, cueTimeID).id == root || point.child(content, cuePositionsID).id == root {
		return false
	}
	for positions := range point.children(content) {
		if positions.id != cuePositionsID {
			continue
		}
		cluster := v.pointee(content, v.segment.body+positions.child(content, cueClusterID).number(content))
		if cluster.id != clusterID || v.track(positions.child(content, cueTrackID).number(content)) == nil {
			return false
		}
		// Some muxers write 0 for a position that they do not know.
		if relative := positions.child(content, cueRelativeID).number(content); relative > 0 {
			if block := v.pointee(content, cluster.body+relative); block.id != simpleBlockID && block.id != blockGroupID {
				return false
			}
		}
	}
	return true
}
