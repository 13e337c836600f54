package reassembly

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"sherd/core"
	"sherd/phases/internal/control"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/findings/grids"
	"sherd/phases/internal/support/runlist"
)

// Steer carries out an operator's command on one candidate.
func (p *Phases) Steer(c *candidate.Candidate, command control.Command) (message string, err error) {
	switch {
	case command.Action == control.Kill:
		c.Kill("the operator ended its search")
		p.found.Release(c)
		message = "killed candidate " + c.ID.String()
	case !c.Format.Reassembles() || p.Options.ContiguousOnly:
		return "", fmt.Errorf("candidate %s is not reassembled in this run", c.ID)
	case command.Action == control.Prioritize:
		p.putFirst(c)
		if !c.Is(candidate.Queued) {
			p.restart(c)
		}
		message = "prioritized candidate " + c.ID.String()
	default:
		if err := p.checkDecision(c, command); err != nil {
			return "", err
		}
		p.decide(c, command)
		p.putFirst(c)
		p.restart(c)
		message = fmt.Sprintf("%sed image offset %d at byte %d of candidate %s", command.Action, command.Offset, command.At, c.ID)
	}
	p.RebuildQueue()
	return message, nil
}

func (p *Phases) putFirst(c *candidate.Candidate) {
	for _, other := range p.found.Candidates {
		c.Priority = max(c.Priority, other.Priority)
	}
	c.Priority++
	c.Revive()
}

func (p *Phases) checkDecision(c *candidate.Candidate, command control.Command) error {
	if p.found.Blockmap == nil {
		return errors.New("joins can be decided once the survey is over")
	}
	grid := p.found.Blockmap.Grid()
	layout := core.NewBlockvector(p.Image, c.Best.Runs...)
	if command.At <= 0 || command.At > layout.Len() || !grids.StartsBlock(grid, layout.Locate(command.At-1)+1) {
		return fmt.Errorf("byte %d is not a block boundary of the candidate, which has %d bytes", command.At, layout.Len())
	}
	holds := func(run core.Run) bool { return run.Offset <= command.Offset && command.Offset < run.End() }
	if !holds(p.Image.Window) || !grids.StartsBlock(grid, command.Offset) {
		return fmt.Errorf("image offset %d is not the start of a block", command.Offset)
	}
	own := slices.ContainsFunc(runlist.Before(c.Best.Runs, command.At), holds)
	if command.Action == control.Accept && (own || p.found.Blockmap.Covered(grid.BlockAt(command.Offset))) {
		return fmt.Errorf("the block at image offset %d is already part of this or another file", command.Offset)
	}
	return nil
}

// decide records a decision on a join, and cuts the candidate there.
func (p *Phases) decide(c *candidate.Candidate, command control.Command) {
	accepted := command.Action == control.Accept
	decision := core.Decision{At: command.At, Offset: command.Offset, Accepted: accepted, Time: time.Now().UTC()}
	// A decision replaces its opposite, and the accepted joins that it cuts off.
	voids := func(d core.Decision) bool {
		same := d.At == decision.At && d.Offset == decision.Offset
		return same || d.Accepted && (d.At > decision.At || d.At == decision.At && decision.Accepted)
	}
	c.Decisions = append(slices.DeleteFunc(slices.Clone(c.Decisions), voids), decision)
	layout := core.NewBlockvector(p.Image, c.Best.Runs...)
	layout.Truncate(command.At)
	verdict := c.Best.CutAt(command.At, "the operator cut it here")
	c.SetBest(candidate.Attempt{Runs: layout.Runs(), Phase: core.PhaseF1, Verdict: verdict})
	c.Pinned = nil
	grid := p.found.Blockmap.Grid()
	for _, d := range c.Decisions {
		if d.Accepted && d.At >= core.TotalLength(c.Pinned) {
			pinned := layout.Clone()
			pinned.Truncate(d.At)
			pinned.Append(grid.Run(grid.BlockAt(d.Offset), grid.BlockAt(d.Offset)+1))
			c.Pinned = pinned.Runs()
		}
	}
	p.found.Reserve(c, c.Best.Runs)
}
