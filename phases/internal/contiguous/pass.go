// Package contiguous is phase C. It recovers the files that lie in one piece in the apparent image, which hides the covered
// blocks. Its first pass is part of the survey.
package contiguous

import (
	"context"
	"slices"

	"sherd/core"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/pipeline"
)

// Phase has no state of its own.
type Phase struct {
	*job.Job
	found *findings.Findings
}

// New returns phase C of a run.
func New(found *findings.Findings) Phase { return Phase{found.Job, found} }

// Repeat merges, and runs a pass for as long as new coverage may have closed a gap.
func (p Phase) Repeat(ctx context.Context) error {
	for p.found.Merge() {
		if err := p.Control.Reach(ctx, monitor.Merged); err != nil {
			return err
		}
		if err := p.Pass(ctx); err != nil {
			return err
		}
	}
	return nil
}

// retry is what came of one candidate in a pass.
type retry struct {
	candidate *candidate.Candidate
	attempt   candidate.Attempt
	tried     []core.Run
	ok        bool
}

// Pass tries each candidate whose bytes in the apparent image have changed.
func (p Phase) Pass(ctx context.Context) error {
	changed := slices.DeleteFunc(slices.Clone(p.found.Candidates), func(c *candidate.Candidate) bool { return !p.changed(c) })
	if len(changed) == 0 {
		return nil
	}
	p.found.Passes++
	p.Monitor.Enter(core.PhaseC, p.found.Passes, "recovered files may have closed gaps")
	before := len(p.found.Files.List)
	err := pipeline.InOrder(ctx, p.Options.Threads(), len(changed), func(i int) retry {
		return p.retry(ctx, changed[i])
	}, func(r retry) error {
		if err := p.commit(r); err != nil {
			return err
		}
		return p.Control.Attend(ctx)
	})
	if err != nil || len(p.found.Files.List) == before {
		return err
	}
	return p.Control.Reach(ctx, monitor.Passed)
}

func (p Phase) changed(c *candidate.Candidate) bool {
	view := p.found.ApparentTo(c)
	differs := func(run core.Run) bool { return view(run.Offset, run.Length) != run }
	return c.Open() && p.found.Grids.Due(c.Offset) && slices.ContainsFunc(c.Tried, differs)
}

func (p Phase) retry(ctx context.Context, c *candidate.Candidate) retry {
	a, tried, ok := p.Checker.Follow(ctx, c.Mark, p.found.ApparentTo(c))
	if a.Validates() && len(a.Runs) > 1 && a.Verdict.Evidence != core.ByChecksum {
		ok = p.Checker.Shielded(c.Mark, func() {
			a.Doubts = search.Audit(ctx, p.Image.Evidence, p.found.Blockmap.Grid(), c.Format, a.Runs)
		})
	}
	return retry{c, a, tried, ok}
}

func (p Phase) commit(r retry) error {
	c, a := r.candidate, r.attempt
	defer c.Publish()
	c.Tried = r.tried
	if !r.ok {
		c.Kill(candidate.Panicked)
	}
	if !c.Open() || slices.ContainsFunc(a.Runs, p.found.Blockmap.Claimed) {
		return nil
	}
	if c.Contiguous != nil && a.BetterThan(*c.Contiguous) {
		c.Contiguous = &a
	}
	if !a.BetterThan(c.Best) {
		return nil
	}
	c.SetBest(a)
	if a.Validates() {
		return p.found.AcceptOrHold(c)
	}
	p.found.Reserve(c, a.Runs)
	return nil
}
