package phases

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"sherd/core"
)

// steer carries out a command on one candidate.
func (e *Engine) steer(c *candidate, command Command) (message string, err error) {
	if command.Action != Kill && (!c.format.Reassembles() || e.options.ContiguousOnly) {
		return "", fmt.Errorf("candidate %s is not reassembled in this run", c.id)
	}
	switch command.Action {
	case Kill:
		c.Abandoned, message = "the operator ended its search", "killed candidate "+c.id.String()
		e.forgetSearch(c)
		e.reserve(c, nil)
	case Prioritize:
		if !c.Queued {
			e.restartSearch(c)
		}
		message = "prioritized candidate " + c.id.String()
	default:
		if err := e.decide(c, command); err != nil {
			return "", err
		}
		message = fmt.Sprintf("%sed image offset %d at byte %d of candidate %s", command.Action, command.Offset, command.At, c.id)
	}
	if command.Action != Kill {
		first := slices.MaxFunc(e.candidates, func(a, b *candidate) int { return cmp.Compare(a.Priority, b.Priority) })
		c.Abandoned, c.Priority = "", first.Priority+1
	}
	e.control.steered = true
	e.rebuildQueue()
	return message, nil
}

// decide records a decision on a join, and starts the candidate's search anew under it.
func (e *Engine) decide(c *candidate, command Command) error {
	if e.blockmap == nil {
		return fmt.Errorf("joins can be decided once the survey is over")
	}
	grid, layout := e.blockmap.Grid(), core.NewBlockvector(e.evidence, c.Best.Runs...)
	if command.At <= 0 || command.At > layout.Len() || !startsBlock(grid, layout.Locate(command.At-1)+1) {
		return fmt.Errorf("byte %d is not a block boundary of the candidate, which has %d bytes", command.At, layout.Len())
	}
	if command.Offset < e.window.Offset || command.Offset >= e.window.End() || !startsBlock(grid, command.Offset) {
		return fmt.Errorf("image offset %d is not the start of a block", command.Offset)
	}
	layout.Truncate(command.At)
	decision := core.Decision{At: command.At, Offset: command.Offset, Accepted: command.Action == Accept, Time: time.Now().UTC()}
	block := grid.BlockAt(command.Offset)
	taken := slices.ContainsFunc(layout.Runs(), func(r core.Run) bool { return r.Offset <= command.Offset && command.Offset < r.End() })
	if decision.Accepted && (taken || e.blockmap.Covered(block)) {
		return fmt.Errorf("the block at image offset %d is already part of this or another file", command.Offset)
	}
	// A decision replaces its opposite, and the accepted joins that it cuts off.
	voids := func(d core.Decision) bool {
		same := d.At == decision.At && d.Offset == decision.Offset
		return same || d.Accepted && (d.At > decision.At || d.At == decision.At && decision.Accepted)
	}
	c.Decisions = append(slices.DeleteFunc(slices.Clone(c.Decisions), voids), decision)
	c.Best = attempt{Runs: layout.Clone().Runs(), Verdict: c.Best.Verdict, Phase: core.PhaseF1}
	c.Best.Verdict = core.Verdict{
		Status: core.Broken, Promising: true, ValidatesTo: command.At, Confirmed: min(c.Best.Verdict.Confirmed, command.At),
		Extension: c.Best.Verdict.Extension, Reason: "the operator cut it here",
	}
	c.Pinned = nil
	for _, d := range c.Decisions {
		if d.Accepted && d.At >= totalLength(c.Pinned) {
			pinned := layout.Clone()
			pinned.Truncate(d.At)
			pinned.Append(grid.Run(grid.BlockAt(d.Offset), grid.BlockAt(d.Offset)+1))
			c.Pinned = pinned.Runs()
		}
	}
	e.reserve(c, c.Best.Runs)
	e.restartSearch(c)
	return nil
}
