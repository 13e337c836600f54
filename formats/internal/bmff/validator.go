package bmff

import (
	"sherd/core"
	"sherd/formats/internal/stepwise"
)

// stage is what comes next.
type stage uint8

const (
	atHeader stage = iota
	inLeaf
	inPadding
	inMedia
	// inUnmapped is an mdat box that comes before its tables. It is passed over, and read again when they are known.
	inUnmapped
)

const maxDepth = 10

// validator reads a file front to back, a box or a sample at a step. In a search a copy of it is a fork.
type validator struct {
	stepwise.Validation
	family *Family
	stage  stage
	// at is the first byte not yet read, and need the length that the content must have for the next step.
	at, need int64
	open     [maxDepth]header
	depth    int
	// current is the latest box that is no container, and padding the latest free box that starts with zeros.
	current, padding header
	ties
	tables
	cursor
	decoding

	// searching makes a dead end of a doubt that another layout could lift.
	searching bool
	// brands is the payload of the ftyp box.
	brands []byte
	// firstMedia is the state at the first mdat box, to go back to when tables that come later are known.
	firstMedia *validator
	// indexedEnd is where a sidx box says that the file goes on to.
	indexedEnd int64
	// sequence is the number of the latest movie fragment, and closed says that an index shows it to be the last.
	sequence int64
	closed   bool
}

var _ core.BlindSpotter = (*validator)(nil)

func (v *validator) Fork() core.Validator {
	fork := *v
	if v.sound != nil {
		fork.sound = new(*v.sound)
	}
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict {
	verdict := v.Run(content, v.step)
	verdict.Extension = v.family.Extension(v.brands)
	verdict.Note = v.Note // a broken file keeps it too
	verdict.Confirmed = min(v.sure, verdict.ValidatesTo)
	if v.firstMedia != nil && !v.indexed { // the tables are still to come
		verdict.Confirmed = v.firstMedia.sure
	}
	if verdict.Status == core.Complete && v.unsureJoin > 0 {
		verdict.Confirmed = min(verdict.Confirmed, v.unsureJoin)
	}
	// The check on a byte may come megabytes later, and then doubts every join that it does not pin down. Till then
	// a join is given the benefit of that.
	const bytesPerBit = 1024
	verdict.Score += float64(verdict.ValidatesTo) / bytesPerBit
	return verdict
}

func (v *validator) step(content core.Content) bool {
	switch v.stage {
	case inLeaf:
		return v.readLeaf(content)
	case inPadding:
		return v.readPadding(content)
	case inMedia:
		return v.readSample(content)
	case inUnmapped:
		return v.leave(content)
	}
	if v.depth > 0 {
		return v.readChild(content)
	}
	return v.readTopBox(content)
}

// has reports whether the content reaches an offset.
func (v *validator) has(content core.Content, end int64) bool {
	v.need = end
	return content.Len() >= end
}

// leave passes over the rest of the current box.
func (v *validator) leave(content core.Content) bool {
	if !v.has(content, v.current.end) {
		return false
	}
	v.unwatch(v.current.end)
	v.at, v.stage = v.current.end, atHeader
	return true
}

func (v *validator) credit(content core.Content, from, to int64, bits float64) {
	v.tie(content.Joins(), from, to, bits)
	v.Score += bits
}
