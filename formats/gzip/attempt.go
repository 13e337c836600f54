package gzip

import (
	"sherd/core"
	"sherd/formats/internal/layouts"
)

const (
	// A unit of work is about that of inflating one byte of input under demands.
	workPerEdge   = 3
	workPerTrial  = 48
	workPerFork   = 128
	outputPerWork = 64
	storedPerWork = 64
	// maxCuts bounds the cuts of one attempt. It covers the longest stored block at the smallest block size.
	maxCuts = 130
)

// attempt is a layout that was followed along the disk to its dead end.
type attempt struct {
	layout *core.Blockvector
	// floor and reach bound the file offsets at which the layout can have gone wrong. Floor is the start of the last
	// block in which a check passed, or else the last join, and base stands there.
	floor, reach int64
	base         *validator
	checks       int
	whole        bool
	// spent says that the member has its exact size and fails its CRC, so no further join can help.
	spent bool

	// risk adds up how little the joins convince.
	risk int
	// step is the next way to look past the dead end.
	step step
	// choosy says that foreign blocks fail so soon here that a scan misses nothing.
	choosy bool
	// anchors are those that the sweep has found.
	anchors []anchor
}

// cut is the validator's state at a block boundary of an attempt.
type cut struct {
	*validator
	// layout ends at the cut, between two trials.
	layout *core.Blockvector
	offset int64
	// next is the block that follows on the disk.
	next core.Block
}

func (s *solver) newCut(v *validator, layout *core.Blockvector) cut {
	return cut{v, layout, layout.Len(), s.grid.BlockAt(layout.Locate(layout.Len()-1)) + 1}
}

func (c cut) storedLeft() int64 {
	if c.decoder == nil {
		return 0
	}
	return int64(c.decoder.StoredLeft())
}

// feed reads on to the end of a layout, and reports whether there is work left.
func (s *solver) feed(v *validator, layout *core.Blockvector) bool {
	at, inflated, stored := v.at, v.inflated, cut{validator: v}.storedLeft()
	v.read(layout)
	input := v.at - at
	stored = min(stored+cut{validator: v}.storedLeft(), input)
	return s.spend(input - stored + stored/storedPerWork + (v.inflated-inflated)/outputPerWork)
}

// follow goes on from a cut with the block b and those after it. It returns nil unless b is free and holds to its end.
func (s *solver) follow(c cut, b core.Block) *attempt {
	a := &attempt{layout: c.layout.Clone(), floor: c.offset, base: c.fork()}
	v := c.fork()
	defer v.release()
	for work := s.work; v.Status == core.NeedsMore; {
		// Nothing is checked inside a stored block, so it is passed in one step.
		stored := cut{validator: v}.storedLeft()
		inside := stored - 1 - (stored-1)%s.grid.BlockSize
		run, start, checks := layouts.Free(s.Pool, a.layout, b, max(inside, 1)), a.layout.Len(), v.checks
		if run.Length == 0 {
			break
		}
		a.layout.Append(run)
		b = s.grid.BlockAt(run.End()-1) + 1
		before := &validator{}
		if inside <= 0 && s.spend(workPerFork) {
			before = v.fork()
		}
		if !s.feed(v, a.layout) {
			break
		}
		if v.checks > checks {
			a.floor, a.base, before = start, before, a.base
			if start > s.furthest && s.work > 0 { // new ground is free, or a long file could never be finished
				s.furthest, s.work = start, work
			}
			work = s.work
		}
		before.release()
	}
	a.reach, a.checks = a.layout.Len(), v.checks
	if v.Status == core.NeedsMore && v.stage == afterMember {
		ended := a.layout.Clone()
		ended.End()
		v.read(ended)
	}
	if v.Status != core.NeedsMore {
		a.reach = min(v.ValidatesTo, a.reach-1)
	}
	a.whole = v.Status == core.Complete && v.Doubt == ""
	a.spent = v.Reason == failsCRC
	if !a.whole && (a.reach < c.offset+s.grid.BlockSize || s.work <= 0) {
		a.base.release()
		return nil
	}
	return a
}

// cutsOf returns the last cuts of an attempt, latest first. The caller releases them.
func (s *solver) cutsOf(a *attempt, count int) (cuts []cut) {
	v, lastJoin := a.base.fork(), int64(0)
	defer v.release()
	if joins := a.layout.Joins(); len(joins) > 0 {
		lastJoin = joins[len(joins)-1]
	}
	for at := a.floor; at <= a.reach; at += s.grid.BlockSize {
		layout := a.layout.Clone()
		layout.Truncate(at)
		if !s.feed(v, layout) || v.Status != core.NeedsMore {
			break
		}
		if at > lastJoin && (a.reach-at)/s.grid.BlockSize < int64(count) && s.spend(workPerFork) {
			cuts = append([]cut{s.newCut(v.fork(), layout)}, cuts...)
		}
	}
	return cuts
}

func releaseCuts(cuts []cut) {
	for _, c := range cuts {
		c.release()
	}
}
