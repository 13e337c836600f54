package mp3

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// auditLink looks at a frame whose main_data_begin is the first after a join. Without totals nothing else would show
// that a run was lost: one place in a few hundred is in phase, and Huffman data often fits by chance.
func (v *validator) auditLink(content core.Content, h header, side *sideInfo) {
	s := &v.stream
	if s.totals.stated() || s.frames == 0 {
		return
	}
	joins, toSideInfo := content.Joins(), int64(h.slotStart()-h.sideInfoSize())
	i, _ := slices.BinarySearch(joins, s.lastFrame+toSideInfo+1)
	if i < len(joins) && joins[i] <= v.at+toSideInfo && !s.reservoir.links(side) {
		v.doubtJoin(joins[i], "the bit reservoir does not confirm")
	}
}

// auditJoins doubts a whole file that has a join where no check reaches across it.
func (v *validator) auditJoins(content core.Content) {
	for _, join := range content.Joins() {
		if join < v.at && !v.checksAcross(content, join) {
			v.doubtJoin(join, "no check confirms")
		}
	}
}

// doubtJoin takes back what was confirmed after a join.
func (v *validator) doubtJoin(join int64, why string) {
	v.Suspect(fmt.Sprintf("%s the join at byte %d", why, join))
	v.Confirmed = min(v.Confirmed, join)
}

// checksAcross reports whether the bytes after a join were tested against those before it. That is never so in a
// tag, not even in a picture with checksums: the songs of an album share their cover.
func (v *validator) checksAcross(content core.Content, join int64) bool {
	s := &v.stream
	sound := s.start + s.totals.frameSize
	switch {
	case v.Evidence == core.ByDecode: // the engine weighs such joins by the guide's score
		return join > sound+headerSize && join <= s.lastFrame && !inPadding(content, join)
	case v.Evidence != core.ByChecksum || join >= s.end:
		return false
	case join < sound: // the counts tie the head to the sound, and no checksum covers the filling after the LAME tag
		filling := content.Bytes(s.start, int(s.totals.frameSize))[max(s.totals.lameEnd, join-s.start):]
		return join >= s.start+s.totals.countsEnd && texture.Blank(filling)
	case join <= s.lastFrame || v.at > s.end:
		return true
	}
	// Many blocks start with padding, and a wrong one would hide a closing tag.
	rest := content.Bytes(join, int(min(s.end+1, content.Len())-join))
	return s.end-join >= threshold.MP3LastBytes && !texture.Uniform(rest)
}

// inPadding reports a join amid equal bytes, as in silence. Any song of the encoder has them, and they carry no state.
func inPadding(content core.Content, join int64) bool {
	around := content.Bytes(join-threshold.MP3PaddingBytes, 2*threshold.MP3PaddingBytes)
	return around != nil && texture.Uniform(around)
}
