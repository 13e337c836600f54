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
	// sectorScore is for a sector that a decoder takes. After a flaw each sector costs as much.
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
	body
	stream stream
	// firstData is where the data of the first stream starts.
	firstData int64
	table     table
	references
	revision
	protection
	seams

	status    core.Status
	reason    string
	confirmed int64
	score     float64
	inflated  int64
	// strict makes any flaw break the file. Otherwise the first is kept, and the file is read to its end.
	strict bool
	flaw   string
	flawAt int64
	// audits makes Flate streams count their short matches, which is slower.
	audits bool
	// overhear, if set, is given the entries instead of their being checked.
	overhear func(entry)
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	v.content = content
	for moved := true; moved && v.status == core.NeedsMore; {
		moved = v.step()
	}
	if v.status == core.NeedsMore && v.flaw != "" && content.Ended() {
		v.fail(v.flaw, v.flawAt)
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
		*v = validator{content: v.content, strict: v.strict, audits: v.audits, protection: protection{key: v.key, blameless: v.at}}
	}
	span := v.content.Span(v.at)
	for rest := span; len(rest) > 0 && v.status == core.NeedsMore; {
		t, used := v.lexer.next(rest, v.at)
		rest, v.at = rest[used:], v.at+int64(used)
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
		if verdict.Doubt = cmp.Or(v.flaw, v.doubt); v.flaw == "" {
			verdict.Confirmed = v.at
		}
	}
	if v.flaw != "" {
		verdict.Score -= sectorScore * float64(verdict.ValidatesTo-v.flawAt) / core.SectorSize
	}
	return verdict
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator { return v.fork() }

func (v *validator) fork() *validator {
	fork := *v
	fork.objects, fork.containers, fork.members = v.objects.fork(), v.containers.fork(), v.members.fork()
	fork.sections, fork.claims, fork.blind = v.sections.fork(), v.claims.fork(), v.blind.fork()
	fork.listed = v.listed.fork()
	if v.stream.filter != nil {
		fork.stream.filter = v.stream.filter.fork()
	}
	return &fork
}

// fail breaks the file at an offset, or at an earlier flaw.
func (v *validator) fail(reason string, at int64) {
	if v.status != core.NeedsMore {
		return
	}
	if v.flaw != "" {
		reason, at = v.flaw, v.flawAt
	}
	if v.whole > 0 && at >= v.whole {
		reason = fmt.Sprintf("%s, in an update to the whole revision of %d bytes", reason, v.whole)
	}
	v.status, v.reason, v.at = core.Broken, reason, max(at, v.blameless)
}

// blemish notes a fault that a careless writer could have made too. Such a file is worth having whole, in doubt.
// After a join the fault is far more likely the join's.
func (v *validator) blemish(reason string, at int64) {
	switch {
	case v.strict || len(v.joinsIn(0, at)) > 0:
		v.fail(reason, at)
	case v.flaw == "":
		v.flaw, v.flawAt = reason, at
	}
}

// bytesAt returns up to limit bytes from an offset.
func (v *validator) bytesAt(offset, limit int64) []byte {
	return v.content.Bytes(offset, int(max(min(limit, v.content.Len()-offset), 0)))
}
