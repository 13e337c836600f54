// Package contiguous is phase C. It recovers the files that lie in one piece in the apparent image, which hides the covered
// blocks. Its first pass is part of the survey.
package contiguous

import (
	"context"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/contiguous/indirect"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/search"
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
	err := job.Each(ctx, p.Job, changed, func(c *candidate.Candidate) retry { return p.retry(ctx, c) }, p.commit)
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
	defer c.Show()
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

// HideIndirectBlocks covers the pointer blocks that ext2 and ext3 put inside larger files, so that every format steps over
// them. The image is searched for them only if file starts show such a volume.
func (p Phase) HideIndirectBlocks(ctx context.Context) error {
	var starts []int64
	for _, c := range p.found.Candidates {
		starts = append(starts, c.Offset)
	}
	for _, file := range p.found.Files.List {
		if len(file) > 1 { // so that a resumed run sees the same volumes
			starts = append(starts, file[0].Offset)
		}
	}
	var blocks []core.Run
	for _, volume := range evidence.Retry(p.Image, func() []indirect.Volume { return indirect.Volumes(p.Image, starts) }) {
		before := len(blocks)
		find := func(chunk core.Run) []core.Run { return volume.Find(p.Image, chunk) }
		err := job.Each(ctx, p.Job, p.found.Data, find, func(runs []core.Run) error {
			blocks = append(blocks, runs...)
			return nil
		})
		if err != nil {
			return err
		}
		const line = "stepping over %d indirect blocks of an ext2 or ext3 volume at offset %d"
		p.Monitor.Log(fmt.Sprintf(line, len(blocks)-before, volume.Start))
	}
	p.found.StepOver(blocks)
	return nil
}

// Unaligned looks for contiguous files at every byte, also inside other files. It comes last, since what it
// finds may lie in blocks that a fragmented container needs.
func (p Phase) Unaligned(ctx context.Context) error {
	if !p.Options.Unaligned {
		return nil
	}
	p.Monitor.Log("looking for files off the sector boundaries")
	if err := p.found.AcceptHeld(); err != nil {
		return err
	}
	known := map[int64]bool{}
	for _, c := range p.found.Candidates {
		known[c.Offset] = true
	}
	for _, file := range p.found.Files.List {
		known[file[0].Offset] = true
	}
	find := func(chunk core.Run) []*candidate.Candidate { return p.unalignedIn(ctx, chunk, known) }
	return job.Each(ctx, p.Job, p.found.Data, find, func(whole []*candidate.Candidate) error {
		for _, c := range whole {
			if err := p.found.Accept(c, false); err != nil {
				return err
			}
		}
		return nil
	})
}

func (p Phase) unalignedIn(ctx context.Context, chunk core.Run, known map[int64]bool) (whole []*candidate.Candidate) {
	// Each member of an archive looks like its start. Following them all to the end would take quadratic time.
	followedTo := map[*core.Format]int64{}
	for _, header := range p.Checker.Signatures.Anywhere.Find(nil, p.Image, chunk) {
		if known[header.Offset] || header.Offset < followedTo[header.Format] || p.found.LeftOut(header.Offset) {
			continue
		}
		best, _, _ := p.Checker.Follow(ctx, header, p.Checker.Physical)
		if best.Validates() {
			c := candidate.New(p.Image.Size(), header)
			c.SetBest(best)
			whole = append(whole, c)
		} else {
			followedTo[header.Format] = header.Offset + best.Verdict.Confirmed
		}
	}
	return whole
}
