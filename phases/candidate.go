package phases

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/google/uuid"

	"sherd/core"
	"sherd/phases/internal/pipeline"
	"sherd/phases/internal/search"
)

// candidate is a header and the best that has been made of it.
type candidate struct {
	mark
	// best is what would be written if the run ended now.
	best attempt
	// tried is all that phase C last fed to the validator. C tries again only when that would differ.
	tried []core.Run
	// reserved is what the candidate holds in the blockmap.
	reserved []core.Run
	// ends are the blocks after the runs of its search's best attempt.
	ends []core.Block
	// gone marks a candidate that is validated or stale.
	gone bool
	// abandoned says why the candidate is no longer worked on, if it was killed or its search failed.
	abandoned string

	// phase is the one that queued the candidate, and effort that of its next turn.
	phase            core.Phase
	priority, effort int
	// service is the work that it has been given.
	service     int64
	search      *search.Search
	searchBytes int
}

const failedSearch = "its search failed: see sherd.log"

// attempt is one layout of a candidate and the verdict on it.
type attempt struct {
	// runs end at the verdict's ValidatesTo.
	runs    []core.Run
	verdict core.Verdict
	phase   core.Phase
	// doubts are the search's, beside the verdict's own.
	doubts []string
	joins  []core.Join
}

func (a attempt) validates() bool {
	return a.verdict.Status == core.Complete && a.verdict.Doubt == "" && len(a.doubts) == 0
}

// betterThan prefers a whole file, then the longer confirmed prefix. An earlier attempt wins a tie, having fewer joins.
func (a attempt) betterThan(b attempt) bool {
	whole := func(x attempt) bool { return x.verdict.Status == core.Complete }
	switch {
	case a.validates() != b.validates():
		return a.validates()
	case whole(a) || whole(b):
		return !whole(b)
	case b.phase != core.PhaseC:
		return false
	}
	return a.verdict.Confirmed > b.verdict.Confirmed || a.verdict.Promising && !b.verdict.Promising
}

// id depends on nothing but the image and the header, so it is the same in every run.
func (e *Engine) id(c *candidate) string {
	name := fmt.Sprintf("sherd:%d/%s/%d", e.evidence.Size(), c.format.Name, c.offset)
	return uuid.NewSHA1(uuid.NameSpaceURL, []byte(name)).String()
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
		run := next(at, min(max(content.Len()/2, firstFeed), largestFeed))
		content.Append(run)
		if at = run.End(); run.Length == 0 {
			content.End()
		}
		verdict = validator.Feed(content)
	}
	fed = content.Clone().Runs()
	content.Truncate(verdict.ValidatesTo)
	return attempt{runs: content.Runs(), verdict: verdict, phase: core.PhaseC}, fed
}

// shielded runs a format's code. A panic there costs one candidate, not the run.
func (e *Engine) shielded(header mark, run func()) (ok bool) {
	defer func() {
		switch value := recover(); value.(type) {
		case nil:
		case pipeline.Fault:
			panic(value)
		default:
			e.monitor.warn(fmt.Sprintf("the %s code failed on the data at offset %d, which is left as it is: %q",
				header.format.Name, header.offset, fmt.Sprint(value)))
			e.monitor.log(string(debug.Stack()))
		}
	}()
	run()
	return true
}

// reserve makes the candidate hold the whole blocks of the given runs, and no others.
func (e *Engine) reserve(c *candidate, runs []core.Run) {
	for _, run := range c.reserved {
		e.blockmap.Unreserve(run)
	}
	c.reserved = c.reserved[:0]
	grid := e.blockmap.Grid()
	for _, run := range runs {
		// The block in which a check failed is the likeliest to be foreign.
		if whole := grid.Run(grid.BlockAt(run.Offset), grid.BlockAt(run.End())); whole.Length > 0 {
			c.reserved = append(c.reserved, whole)
			e.blockmap.Reserve(whole)
		}
	}
}
