package mp3

import "sherd/core"

type stage uint8

const (
	beforeAudio stage = iota
	inID3v2
	inAudio
	afterAudio
)

// validator reads leading tags, then frames, then closing tags. It holds no reference, so a copy is a fork.
type validator struct {
	stage   stage
	at      int64 // the next byte to read
	verdict core.Verdict
	tag     id3v2
	// tagFlawAt is where a leading tag first stopped making sense. Sloppy taggers are common, so reading goes on.
	tagFlawAt int64
	stream    stream
	// cutOff says that the end of the file is in doubt.
	cutOff bool
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	for v.verdict.Status == core.NeedsMore {
		if !v.step(content) {
			v.verdict.ValidatesTo = content.Len()
			break
		}
	}
	return v.verdict
}

// step reads one structure, and reports whether it advanced.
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

// fail ends with the foreign data at or before an offset. Like every step, it reports whether it advanced.
func (v *validator) fail(at int64, reason string) bool {
	if v.tagFlawAt != 0 && v.stream.frames == 0 {
		at, reason = v.tagFlawAt, malformedTag
	}
	v.verdict.Status, v.verdict.Reason, v.verdict.ValidatesTo = core.Broken, reason, at
	v.verdict.Confirmed, v.verdict.Doubt = min(v.verdict.Confirmed, at), ""
	return true
}

// doubt keeps the first reason not to call the file VALIDATED.
func (v *validator) doubt(reason string) {
	if v.verdict.Doubt == "" {
		v.verdict.Doubt = reason
	}
}

// pass credits a check, which vouches for the bytes before an offset unless earlier ones are in doubt.
func (v *validator) pass(at int64, bits float64) {
	v.verdict.Score += bits
	if v.verdict.Doubt == "" {
		v.verdict.Confirmed = at
	}
}

func (v *validator) complete(content core.Content) bool {
	v.auditJoins(content)
	v.pass(v.at, 0)
	v.verdict.Status, v.verdict.Promising, v.verdict.ValidatesTo = core.Complete, true, v.at
	return true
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

// leadingRun counts the bytes at the start of data that equal b.
func leadingRun(data []byte, b byte) int {
	for i, c := range data {
		if c != b {
			return i
		}
	}
	return len(data)
}

// trailingRun counts the bytes at the end of data that equal b.
func trailingRun(data []byte, b byte) int {
	n := 0
	for n < len(data) && data[len(data)-1-n] == b {
		n++
	}
	return n
}
