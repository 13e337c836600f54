package mkv

import (
	"cmp"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/slack"
	"sherd/formats/internal/texture"
)

// maxIndexes is above the two SeekHeads and one Cues that section 5.1 allows.
const maxIndexes = 8

const untiedJoin = "no CRC-32 covers a join"

// leave closes the innermost open element.
func (v *validator) leave(content core.Content) bool {
	l := v.parent()
	l.end = v.at
	v.open = v.open[:len(v.open)-1]
	if l.summedFrom > 0 {
		l.sumTo(content, l.end)
		if l.sum != l.storedSum {
			return v.Fail(l.end, "an element fails its CRC-32")
		}
		v.passSum(content.Joins(), l)
	}
	switch l.id {
	case ebmlID:
		v.docType = l.child(content, docTypeID).text(content)
		if v.docType != "matroska" && v.docType != "webm" {
			return v.Fail(l.end, "the document type is not Matroska")
		}
		v.Extension = v.extension()
	case trackEntryID:
		if len(v.tracks) == maxTracks {
			return v.Fail(l.end, "there are more than 1,024 tracks")
		}
		v.tracks = append(v.tracks, readTrack(content, l.element))
	case tracksID:
		v.Extension = v.extension()
	case seekHeadID, cuesID:
		if len(v.indexes) == maxIndexes {
			return v.Fail(l.end, "there are too many indexes")
		}
		v.indexes = append(v.indexes, l.element)
	case clusterID:
		v.clusters++
	case attachmentsID:
		v.blindClosed = true
	}
	return true
}

// passSum notes what a CRC-32 that holds has shown. It ties the joins in an element, unless that is one of which
// files of one encoder share much.
func (v *validator) passSum(joins []int64, l level) {
	v.uncheckedFrom = 0
	v.Score += crcBits
	if !v.summed() {
		v.Confirmed = l.end
	}
	if l.id == clusterID || l.id == cuesID {
		first, _ := slices.BinarySearch(joins, l.summedFrom)
		end, _ := slices.BinarySearch(joins, l.end)
		if first <= v.tiedJoins {
			v.tiedJoins = max(v.tiedJoins, end)
		}
	}
}

func (v *validator) extension() string {
	switch {
	case v.docType == "webm":
		return "webm"
	case len(v.tracks) > 0 && !slices.ContainsFunc(v.tracks, func(t track) bool { return t.kind != audioTrack }):
		return "mka"
	}
	return "mkv"
}

// finish stands at the end of the segment.
func (v *validator) finish(content core.Content) bool {
	live := v.segment.end == endless
	// Data that lies in the sector of its own header is as sure as the header.
	unchecked := v.uncheckedFrom > 0 && (v.uncheckedFrom-1)/core.SectorSize != (v.at-1)/core.SectorSize
	rest, ready := slack.After(content, v.at)
	if (live || unchecked) && !ready {
		return false
	}
	if v.clusters == 0 {
		return v.Fail(v.at, "the segment has no cluster")
	}
	if fault := v.checkIndexes(content); fault != "" {
		v.Confirmed = 0
		return v.Fail(v.at, fault)
	}
	v.Confirmed = cmp.Or(v.payload.damagedFrom, v.at)
	switch untied := content.Joins()[v.tiedJoins:]; {
	case len(untied) > 0 && untied[0] < v.at:
		v.Doubt = fmt.Sprintf("%s at byte %d", untiedJoin, untied[0])
		v.Confirmed = min(v.Confirmed, untied[0])
	case live && (v.weakEnd || v.at%core.SectorSize == 0 || len(rest) > 0 && opensElement(rest[0])):
		v.Suspect("the size is unknown, and nothing shows where the recording ends")
	case unchecked && !slack.ShowsEnd(content, v.at):
		v.Suspect(slack.Doubt)
	}
	v.Suspect(v.payload.damage)
	v.SuspectUnchecked(v.payload.unchecked.Doubt())
	// A recording of unknown size has no index that would show a lost cluster.
	if v.clusterLacksCRC || live {
		return v.Finish(content, v.at, core.ByStructure)
	}
	return v.Finish(content, v.at, core.ByChecksum)
}

// opensElement reports a byte with which a child of a cluster or of the segment can start.
func opensElement(b byte) bool { return id(b).mayLieIn(clusterID) || b>>4 == 1 }

// blankEnd reports that the last sector of an element holds zeros, as that of a Void does.
func blankEnd(content core.Content, e element) bool {
	size := min(e.size(), core.SectorSize)
	return texture.Blank(content.Bytes(e.end-size, int(size)))
}

func (v *validator) BlindSpots() []core.Run { return v.blind }
