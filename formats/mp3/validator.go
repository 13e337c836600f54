package mp3

import (
	"fmt"
	"slices"

	"sherd/core"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

type stage uint8

const (
	beforeAudio stage = iota
	inID3v2
	inAudio
	afterAudio
)

// validator reads leading tags, then frames, then closing tags. It holds no reference, so a copy is a fork.
type validator struct {
	stepwise.Validation
	stage stage
	at    int64 // the next byte to read
	tag   id3v2
	// tagFlawAt is where a leading tag first stopped making sense. Sloppy taggers are common, so reading goes on.
	tagFlawAt int64
	stream    stream
	// cutOff says that the end of the file is in doubt.
	cutOff bool
}

func (v *validator) Fork() core.Validator { return new(*v) }

func (v *validator) Feed(content core.Content) core.Verdict { return v.read(content, v.step) }

// read takes steps. A file that breaks between a flawed tag and its first frame is taken to break at that flaw.
func (v *validator) read(content core.Content, step func(core.Content) bool) core.Verdict {
	verdict := v.Run(content, step)
	verdict.Note = v.Note
	switch {
	case v.Status == core.NeedsMore: // a search weighs the doubts so far
		verdict.Doubt = v.Doubt
	case v.Status == core.Broken && v.tagFlawAt != 0 && v.stream.frames == 0:
		verdict.ValidatesTo, verdict.Reason = v.tagFlawAt, malformedTag
		verdict.Confirmed = min(v.Confirmed, v.tagFlawAt)
	}
	return verdict
}

func (v *validator) step(content core.Content) bool {
	switch v.stage {
	case beforeAudio:
		return v.findAudio(content)
	case inID3v2:
		return v.readID3v2(content)
	case inAudio:
		return v.readFrame(content)
	default:
		return v.readClosingTag(content)
	}
}

// credit scores a check, which vouches for the bytes before an offset unless earlier ones are in doubt.
func (v *validator) credit(at int64, bits float64) {
	v.Score += bits
	if v.Doubt == "" {
		v.Confirmed = at
	}
}

// peek returns n bytes from an offset, or fewer if the content has ended. It reports false while more may come.
func peek(content core.Content, at int64, n int) ([]byte, bool) {
	if span := content.Span(at); len(span) >= n {
		return span[:n], true
	}
	there := min(int64(n), max(0, content.Len()-at))
	if there < int64(n) && !content.Ended() {
		return nil, false
	}
	return content.Bytes(at, int(there)), true
}

// toBoundary is the distance from an offset to the sector boundary at or after it.
func toBoundary(at int64) int { return int(-at & (core.SectorSize - 1)) }

// trailingRun counts the bytes at the end of data that equal b.
func trailingRun(data []byte, b byte) (n int) {
	for n < len(data) && data[len(data)-1-n] == b {
		n++
	}
	return n
}

// auditLink looks at a frame whose main_data_begin is the first after a join. Without totals nothing else would show
// that a run was lost: one place in a few hundred is in phase, and Huffman data often fits by chance.
func (v *validator) auditLink(content core.Content, h header, side *sideInfo) {
	s := &v.stream
	if s.totals.stated() || s.frames == 0 {
		return
	}
	joins, toSideInfo := content.Joins(), int64(h.slotStart()-h.sideInfoSize())
	i, _ := slices.BinarySearch(joins, s.lastFrame+toSideInfo+1)
	if i == len(joins) || joins[i] > v.at+toSideInfo {
		return
	}
	// The main data must start just where the last frame's ended, at a place that another song would hit only by chance.
	if side.mainDataBegin != s.reservoir.free || s.reservoir.repeats(side, 0) > threshold.MP3ReservoirRepeats {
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
		// Amid equal bytes, as in silence, a join shows nothing: any song of the encoder has them, and they carry no state.
		around := content.Bytes(join-threshold.MP3PaddingBytes, 2*threshold.MP3PaddingBytes)
		return join > sound+headerSize && join <= s.lastFrame && (around == nil || !texture.Uniform(around))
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
