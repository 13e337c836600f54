package pdf

import (
	"cmp"
	"fmt"

	"sherd/core"
)

// stage is the part of the file that comes next.
type stage uint8

const (
	betweenObjects stage = iota
	inObject
	afterValue
	beforeData
	inData
	afterStream
	inTable
	inTrailer
	afterStartxref
	beforeEOF
	afterEOF
	// startingOver follows the finding of the key.
	startingOver
)

// What passed checks add to the score, in bits.
const (
	objectScore   = 12
	entryScore    = 8
	checksumScore = 32
	// sectorScore is for a sector that a decoder takes.
	sectorScore = 1.0
	// blindJoinCost keeps the search from stringing blocks together where any would pass.
	blindJoinCost = 24
)

// validator reads a file from front to back, noting where its objects lie, and holds each cross-reference section
// against those notes.
type validator struct {
	// content is set only during Feed.
	content core.Content
	at      int64
	stage   stage
	lexer   lexer
	opening
	body
	stream stream
	// firstData is where the data of the first stream starts.
	firstData int64
	table     table
	references
	revision
	protection
	trust
	framing

	status    core.Status
	reason    string
	confirmed int64
	score     float64
	inflated  int64
	// audits makes Flate streams count their short matches, which is slower.
	audits bool
	// overhear, if set, is given the entries instead of their being checked.
	overhear func(entry)
}

var _ core.BlindSpotter = (*validator)(nil)
var _ core.Expander = (*validator)(nil)

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return v.inflated }

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	v.content = content
	for moved := true; moved && v.status == core.NeedsMore; {
		moved = v.step()
	}
	verdict := v.verdict()
	v.content = nil
	return verdict
}

// step reports whether it got any further.
func (v *validator) step() bool {
	switch v.stage {
	case beforeData:
		return v.openStream()
	case inData:
		return v.readStream()
	case afterEOF:
		return v.readEnding()
	case startingOver:
		*v = validator{content: v.content, audits: v.audits, protection: protection{key: v.key, readWithoutKey: v.at}}
	}
	span := v.content.Span(v.at)
	for rest := span; len(rest) > 0 && v.status == core.NeedsMore; {
		t, used := v.lexer.next(rest, v.at)
		rest = rest[used:]
		v.at += int64(used)
		if t.kind != noToken {
			v.take(t)
		}
		if v.stage == beforeData || v.stage >= afterEOF {
			return true
		}
	}
	return len(span) > 0
}

func (v *validator) verdict() core.Verdict {
	verdict := core.Verdict{
		Status: v.status, Promising: v.objects.len() > 0, ValidatesTo: v.at, Confirmed: v.confirmed, Score: v.score, Reason: v.reason,
	}
	switch v.status {
	case core.NeedsMore:
		verdict.ValidatesTo = v.content.Len()
	case core.Broken:
		// Objects from another file pass every check but the table's, so nothing vouches for the last block.
		verdict.Confirmed = min(v.confirmed, max(v.at-1, 0)&^(usualBlock-1))
	case core.Complete:
		verdict.Promising, verdict.Evidence, verdict.Note = true, v.evidence(), v.note()
		verdict.Doubt, verdict.Confirmed = cmp.Or(v.doubt, v.unvouched), v.at
		verdict.DoubtStands = v.doubt == "" && v.unvouched != ""
		if joins := v.joinsIn(0, v.at-1); v.doubt != "" && len(joins) > 0 {
			verdict.Confirmed = joins[0]
		}
	}
	if v.unvouched != "" {
		verdict.Confirmed = min(verdict.Confirmed, v.unvouchedFrom)
	}
	return verdict
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator { return v.fork() }

func (v *validator) fork() *validator {
	fork := *v
	fork.objects, fork.objectStreams, fork.members = v.objects.fork(), v.objectStreams.fork(), v.members.fork()
	fork.sections, fork.pending, fork.blind = v.sections.fork(), v.pending.fork(), v.blind.fork()
	fork.listed = v.listed.fork()
	if v.stream.filter != nil {
		fork.stream.filter = v.stream.filter.fork()
	}
	return &fork
}

// fail breaks the file at an offset.
func (v *validator) fail(reason string, at int64) {
	if v.status != core.NeedsMore {
		return
	}
	if v.whole > 0 && at >= v.whole {
		reason = fmt.Sprintf("%s, in an update to the whole revision of %d bytes", reason, v.whole)
	}
	v.status, v.reason, v.at = core.Broken, reason, max(at, v.readWithoutKey)
}

// bytesAt returns up to limit bytes from an offset.
func (v *validator) bytesAt(offset, limit int64) []byte {
	return v.content.Bytes(offset, int(max(min(limit, v.content.Len()-offset), 0)))
}
