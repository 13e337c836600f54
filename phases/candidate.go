package phases

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"github.com/google/uuid"

	"sherd/core"
	"sherd/phases/internal/pipeline"
)

// candidate is a header and the best that has been made of it.
type candidate struct {
	mark
	id uuid.UUID
	standing
	// gone marks a candidate that is validated or stale.
	gone bool
	// preference is its type's place in Options.Prefer.
	preference int
	strategy   core.Strategy
	inspected  inspection

	// These are all that other goroutines may read, beside the mark and the id.
	view                atomic.Pointer[standing]
	searching, accepted atomic.Bool
}

// standing is what a checkpoint keeps of a candidate. Its slices are replaced, never changed, so a copy is independent.
type standing struct {
	// Best is the layout that the run goes by, and Frontier the best ways seen to go on from its end.
	Best     attempt       `cbor:"best"`
	Frontier []core.Choice `cbor:"frontier,omitempty"`
	// Contiguous is phase C's best, while Best is a search's. Older checkpoints lack it.
	Contiguous *attempt `cbor:"contiguous,omitempty"`
	// Tried is all that phase C last fed to the validator. C tries again only when that would differ.
	Tried []core.Run `cbor:"tried"`
	// Reserved is what it holds in the blockmap, and Ends the blocks after the runs of its search's best attempt.
	Reserved []core.Run   `cbor:"reserved,omitempty"`
	Ends     []core.Block `cbor:"ends,omitempty"`

	// Phase is the one that queued it, and Effort that of its next turn. Queued stays set during a turn.
	Phase  core.Phase `cbor:"phase,omitempty"`
	Queued bool       `cbor:"queued,omitempty"`
	Effort int        `cbor:"effort,omitempty"`
	// Service is the work that it has been given.
	Service int64  `cbor:"service,omitempty"`
	Search  []byte `cbor:"search,omitempty"`

	// The rest is the operator's doing. Abandoned says why it is no longer worked on.
	Abandoned string `cbor:"abandoned,omitempty"`
	// Excluded says that its header is in a block that the operator has covered.
	Excluded  bool            `cbor:"excluded,omitempty"`
	Priority  int             `cbor:"priority,omitempty"`
	Decisions []core.Decision `cbor:"decisions,omitempty"`
	// Pinned is the layout through the last accepted block.
	Pinned []core.Run `cbor:"pinned,omitempty"`
	// Published is the path of its snapshot in INPROGRESS.
	Published string `cbor:"published,omitempty"`
}

const failedSearch = "its search failed: see sherd.log"

// attempt is one layout of a candidate and the verdict on it.
type attempt struct {
	// Runs end at the verdict's ValidatesTo.
	Runs    []core.Run   `cbor:"runs"`
	Verdict core.Verdict `cbor:"verdict"`
	Phase   core.Phase   `cbor:"phase"`
	// Doubts are the search's, beside the verdict's own.
	Doubts []string    `cbor:"doubts,omitempty"`
	Joins  []core.Join `cbor:"joins,omitempty"`
	// Bomb is what it has expanded to, if it is one.
	Bomb int64 `cbor:"bomb,omitempty"`
}

func (a attempt) whole() bool { return a.Verdict.Status == core.Complete }

func (a attempt) validates() bool {
	return a.whole() && a.Verdict.Doubt == "" && len(a.Doubts) == 0
}

// betterThan prefers a whole file, then the longer confirmed prefix. An earlier attempt wins a tie, having fewer joins.
func (a attempt) betterThan(b attempt) bool {
	switch {
	case a.validates() != b.validates():
		return a.validates()
	case a.whole() || b.whole():
		return !b.whole()
	case b.Phase != core.PhaseC:
		return false
	}
	return a.Verdict.Confirmed > b.Verdict.Confirmed || a.Verdict.Promising && !b.Verdict.Promising
}

// candidateID depends on nothing but the image and the header, so it is the same in every run.
func candidateID(imageSize int64, format string, offset int64) uuid.UUID {
	return uuid.NewSHA1(uuid.NameSpaceURL, fmt.Appendf(nil, "sherd:%d/%s/%d", imageSize, format, offset))
}

func (e *Engine) newCandidate(header mark) *candidate {
	return &candidate{mark: header, id: candidateID(e.evidence.Size(), header.format.Name, header.offset)}
}

// nextRun returns the bytes that follow an image offset in some view of the image, at most limit of them.
type nextRun func(offset, limit int64) core.Run

// physical is the view that hides nothing.
func (e *Engine) physical(offset, limit int64) core.Run {
	return core.Run{Offset: offset, Length: min(limit, e.evidence.Size()-offset)}
}

// Feeding starts small so that a candidate's tried runs stay short, and is capped so that a long file can be cancelled.
const (
	firstFeed   = 32 << 10
	largestFeed = 8 << 20
)

// follow validates the bytes that come after a header in a view, and returns all that it fed.
func (e *Engine) follow(ctx context.Context, header mark, next nextRun) (result attempt, fed []core.Run) {
	return e.followUntil(ctx, header, next, func(core.Validator, int64) bool { return false })
}

// followUntil also stops once a test of the validator and the bytes fed says so.
func (e *Engine) followUntil(ctx context.Context, header mark, next nextRun, costly func(core.Validator, int64) bool) (result attempt, fed []core.Run) {
	validator, content := header.format.NewValidator(), core.NewBlockvector(e.evidence)
	var verdict core.Verdict
	for at := header.offset; verdict.Status == core.NeedsMore && ctx.Err() == nil; {
		if content.Ended() {
			verdict.Reason = "the image ends before the file does"
			break
		}
		if content.Len() > header.format.MaxSize {
			verdict.Reason = fmt.Sprintf("longer than the format's limit of %d bytes", header.format.MaxSize)
			break
		}
		if costly(validator, content.Len()) {
			verdict.Reason = "it lies inside another file that expands as much"
			break
		}
		run := next(at, min(max(content.Len()/2, firstFeed), largestFeed))
		content.Append(run)
		at = run.End()
		if run.Length == 0 {
			content.End()
		}
		verdict = validator.Feed(content)
	}
	if header.format.Unchecked && verdict.Status == core.Complete && verdict.Doubt == "" {
		verdict.Doubt = "nothing checks what lies between its header and its end"
	}
	fed = content.Clone().Runs()
	content.Truncate(verdict.ValidatesTo)
	result = attempt{Runs: content.Runs(), Verdict: verdict, Phase: core.PhaseC, Doubts: e.unreadableDoubts(content.Runs())}
	result.Bomb = bombSize(validator, verdict.ValidatesTo)
	if verdict.Status == core.Complete {
		if at, doubt := e.intruderIn(validator, content); doubt != "" {
			result.Doubts, result.Verdict.Confirmed = append(result.Doubts, doubt), min(verdict.Confirmed, at)
		}
	}
	return result, fed
}

// shielded runs a format's code. A panic there costs one candidate, not the run.
func (e *Engine) shielded(header mark, run func()) (ok bool) {
	failed := catchPanic(func() {
		mending(e.evidence, func() bool {
			run()
			return true
		})
	})
	if failed != nil {
		e.warnOfPanic(header.format, fmt.Sprintf("the data at offset %d, which is left as it is", header.offset), failed)
	}
	return failed == nil
}

// formatPanic is a panic in a format's code.
type formatPanic struct {
	message string
	stack   []byte
}

// catchPanic runs a format's code, and returns its panic, if any. A fault of the evidence is passed on.
func catchPanic(run func()) (caught *formatPanic) {
	defer func() {
		switch value := recover(); value.(type) {
		case nil:
		case pipeline.Fault:
			panic(value)
		default:
			caught = &formatPanic{fmt.Sprint(value), debug.Stack()}
		}
	}()
	run()
	return nil
}

func (e *Engine) warnOfPanic(format *core.Format, where string, caught *formatPanic) {
	e.monitor.warn(fmt.Sprintf("the %s code failed on %s: %q", format.Name, where, caught.message))
	e.monitor.log(string(caught.stack))
}

// reserve makes the candidate hold the whole blocks of the given runs, and no others.
func (e *Engine) reserve(c *candidate, runs []core.Run) {
	for _, run := range c.Reserved {
		e.blockmap.Unreserve(run)
	}
	c.Reserved = nil
	if len(runs) == 0 || c.format.Unchecked {
		return
	}
	grid := e.blockmap.Grid()
	for _, run := range runs {
		// The block in which a check failed is the likeliest to be foreign.
		if whole := grid.Run(grid.BlockAt(run.Offset), grid.BlockAt(run.End())); whole.Length > 0 {
			c.Reserved = append(c.Reserved, whole)
			e.blockmap.Reserve(whole)
		}
	}
}
