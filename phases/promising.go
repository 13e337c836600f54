package phases

import (
	"context"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/search"
)

// draft is a layout that may be written as a PROMISING file.
type draft struct {
	attempt
	// damaged marks a Broken file that goes on to the end that its framing gives.
	damaged bool
}

// promisingLayout decides what is written of a candidate that is not VALIDATED. Every such file passes through here,
// so that none holds another recovered file, and none drops bytes of phase C's without evidence against them.
func (e *Engine) promisingLayout(c *candidate) draft {
	best := e.withoutForeign(c, draft{attempt: c.Best.doubtingJoins(c.format.Lookalikes)})
	if c.Decisions != nil { // the operator has overruled phase C
		return best
	}
	contiguous, plain := c.Best, best
	if c.Best.Phase != core.PhaseC {
		found, ok := e.contiguousAttempt(c)
		if !ok {
			return best
		}
		contiguous = found
		plain = e.withoutForeign(c, draft{attempt: contiguous.doubtingJoins(c.format.Lookalikes)})
	}
	improves := c.Best.Phase != core.PhaseC && e.improves(c, best.attempt, plain.attempt)
	// A check that passes beyond the dead end, by another way, shows a fragmented file and not a damaged one.
	if improves && (best.whole() || best.Verdict.Confirmed > contiguous.Verdict.ValidatesTo) {
		return best
	}
	if damaged, ok := e.toExtent(c, contiguous, totalLength(plain.Runs)); ok {
		return damaged
	}
	if improves {
		return best
	}
	plain.Doubts = slices.Concat(plain.Doubts, dissent(best.attempt, plain.attempt))
	return plain
}

// contiguousAttempt returns what phase C makes of a candidate whose best attempt is a search's.
func (e *Engine) contiguousAttempt(c *candidate) (found attempt, ok bool) {
	if c.Contiguous != nil && inside(c.Contiguous.Runs, e.evidence.Size()) {
		return *c.Contiguous, true
	}
	ok = e.shielded(c.mark, func() {
		found, _ = e.follow(context.Background(), c.mark, e.physical)
		if apparent, _ := e.follow(context.Background(), c.mark, e.apparentTo(c)); apparent.betterThan(found) {
			found = apparent
		}
	})
	return found, ok
}

// improves reports that a search's layout is to be written in place of phase C's. It must add something, and
// whatever it drops must be shown foreign by more than a score.
func (e *Engine) improves(c *candidate, searched, plain attempt) bool {
	parting := search.SharedLength(searched.Runs, plain.Runs)
	dropped, grid := totalLength(plain.Runs)-parting, e.gridAt(c.offset)
	switch {
	case parting == totalLength(searched.Runs) && !searched.whole():
		return false
	case dropped == 0:
		return true
	case plain.Verdict.Status == core.Broken && dropped < grid.BlockSize:
		return true // the block in which a check failed is not the file's own
	case searched.Verdict.Confirmed > parting && searched.Verdict.Confirmed > plain.Verdict.Confirmed:
		return true
	}
	var shown bool
	e.shielded(c.mark, func() {
		if completes(searched, plain) && plain.Verdict.Confirmed <= parting+search.LuckyBytes {
			shown = !search.Withstands(e.evidence, grid, c.format, plain.Runs, parting, searched.Joins)
		} else if i := slices.IndexFunc(searched.Joins, func(join core.Join) bool { return join.At == parting }); i >= 0 {
			shown = search.Displaces(e.evidence, grid, c.format, plain.Runs, searched.Joins[i])
		}
	})
	return shown
}

// completes reports that a search has made a file whole. If phase C's is whole too, that shows nothing by itself: the
// search's must be rid of its doubt, by joins that fit better than chance.
func completes(searched, plain attempt) bool {
	if !searched.whole() || !plain.whole() {
		return searched.whole()
	}
	sameDoubt := plain.Verdict.Doubt != "" && searched.Verdict.Doubt == plain.Verdict.Doubt
	return !sameDoubt && !slices.ContainsFunc(searched.Joins, func(join core.Join) bool { return join.Odds < 0 })
}

// dissent says where a search, whose layout is not written, would have left the one that is.
func dissent(searched, plain attempt) []string {
	parting := search.SharedLength(searched.Runs, plain.Runs)
	if plain.whole() || parting == totalLength(plain.Runs) {
		return nil
	}
	doubt := fmt.Sprintf("foreign data may start at byte %d", parting)
	if rest := search.After(searched.Runs, parting); len(rest) > 0 {
		doubt += fmt.Sprintf(": the file may go on at image offset %d, but no check confirms it", rest[0].Offset)
	}
	return []string{doubt}
}

// doubtingJoins returns the attempt with its unsure joins named, and confirmed no further than the first of them.
func (a attempt) doubtingJoins(lookalikes bool) attempt {
	if a.validates() {
		return a
	}
	named := map[int64]bool{search.JoinNamedIn(a.Verdict.Doubt): a.whole()}
	for _, doubt := range a.Doubts {
		named[search.JoinNamedIn(doubt)] = true
	}
	a.Doubts = slices.Clone(a.Doubts)
	for _, at := range search.UnsureJoins(a.Runs, a.Joins, a.Verdict, lookalikes) {
		a.Verdict.Confirmed = min(a.Verdict.Confirmed, at)
		if !named[at] {
			a.Doubts = append(a.Doubts, fmt.Sprintf("the join at byte %d is not confirmed", at))
		}
	}
	return a
}

// reasons says why the file is only PROMISING.
func (d draft) reasons() (doubts []string) {
	switch verdict := d.Verdict; {
	case d.validates():
		doubts = []string{"it is whole, but may be part of another file"}
	case d.damaged:
		const doubt = "damaged at or before byte %d: %s; the first %d bytes are confirmed, and its framing gives the end"
		doubts = []string{fmt.Sprintf(doubt, verdict.ValidatesTo, verdict.Reason, verdict.Confirmed)}
	case !d.whole():
		doubts = []string{fmt.Sprintf("incomplete: %s; the first %d bytes are confirmed", verdict.Reason, verdict.Confirmed)}
	case verdict.Doubt != "" && !slices.Contains(d.Doubts, verdict.Doubt):
		doubts = []string{verdict.Doubt}
	}
	return append(doubts, d.Doubts...)
}
