package pdf

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/stepwise"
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
	objectScore      = 12
	entryScore       = 8
	checksumScore    = 32
	blockHeaderScore = 12
	// sectorScore is for a sector that a decoder takes.
	sectorScore = 1.0
	// blindJoinCost keeps the search from stringing blocks together where any would pass.
	blindJoinCost = 24
)

// validator reads a file from front to back, noting where its objects lie, and holds each cross-reference section
// against those notes.
type validator struct {
	stepwise.Validation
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

	inflated int64
	// audits makes Flate streams count their short matches, which is slower.
	audits bool
	// collect, if set, is given the entries instead of their being checked.
	collect func(entry)
}

var _ core.BlindSpotter = (*validator)(nil)
var _ core.Expander = (*validator)(nil)

// Expanded implements core.Expander.
func (v *validator) Expanded() int64 { return v.inflated }

func (v *validator) Feed(content core.Content) core.Verdict {
	v.content = content
	// The search compares the validator's own doubts, so the one that stands goes into a copy.
	result := stepwise.Validation{Verdict: v.Run(content, v.step)}
	result.Promising = result.Promising || v.objects.len() > 0
	switch v.Status {
	case core.Broken:
		// Objects from another file pass every check but the table's, so nothing vouches for the last block.
		result.Confirmed = min(v.Confirmed, max(v.at-1, 0)&^(usualBlock-1))
	case core.Complete:
		result.SuspectUnchecked(v.unvouched)
	}
	if v.unvouched != "" {
		result.Confirmed = min(result.Confirmed, v.unvouchedFrom)
	}
	v.content = nil
	return result.Verdict
}

func (v *validator) step(content core.Content) bool {
	switch v.stage {
	case beforeData:
		return v.openStream()
	case inData:
		return v.readStream()
	case afterEOF:
		return v.readEnding()
	case startingOver:
		*v = validator{content: content, audits: v.audits, protection: protection{key: v.key, readWithoutKey: v.at}}
	}
	span := content.Span(v.at)
	for rest := span; len(rest) > 0 && v.Status == core.NeedsMore; {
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

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.objects, fork.objectStreams, fork.sections = v.objects.fork(), v.objectStreams.fork(), v.sections.fork()
	fork.pending, fork.listed, fork.blind = v.pending.fork(), v.listed.fork(), v.blind.fork()
	if v.stream.filter != nil {
		fork.stream.filter = v.stream.filter.fork()
	}
	return &fork
}

// breakAt fails with the first reason only, since the checks on one token go on past a failure.
func (v *validator) breakAt(at int64, reason string) {
	if v.Status != core.NeedsMore {
		return
	}
	if v.whole > 0 && at >= v.whole {
		reason = fmt.Sprintf("%s, in an update to the whole revision of %d bytes", reason, v.whole)
	}
	v.at = max(at, v.readWithoutKey)
	v.Fail(v.at, reason)
}

// bytesAt returns up to limit bytes from an offset.
func (v *validator) bytesAt(offset, limit int64) []byte {
	return v.content.Bytes(offset, int(max(min(limit, v.content.Len()-offset), 0)))
}
