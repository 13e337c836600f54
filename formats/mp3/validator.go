package mp3

import (
	"sherd/core"
	"sherd/formats/internal/stepwise"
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

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator { return new(*v) }

// Feed implements core.Validator.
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
