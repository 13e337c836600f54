package zip

import (
	"sherd/core"
	"sherd/formats/internal/layouts"
)

const (
	// largestStep bounds one feed, so that a search can return in time.
	largestStep = 32 << 10
	// longestUsualHeader is how far a local header may go on after a join.
	longestUsualHeader = 1 << 10
	// luckyBytes is how many of the last checked bytes may be foreign ones that happen to be equal.
	luckyBytes = 8
	// workPerTrial is the cost of a fork. A unit of work is about that of inflating one byte of input.
	workPerTrial = 256
)

// attempt is a layout that was followed along the disk to its dead end.
type attempt struct {
	layout *core.Blockvector
	// base stands after the last member whose CRC held, and has no decoder.
	base validator
	// floor and reach bound the file offsets at which the layout can have gone wrong.
	floor, reach int64

	// The rest of the validator's last state.
	verdict core.Verdict
	member  localHeader
	stage   stage
	at      int64
	members uint64

	// passed says that some way past the dead end is known.
	passed bool
	// risk adds up how little the joins convince that no checksum has confirmed yet.
	risk int
}

// progress is the file offset up to which checks have passed.
func (a *attempt) progress() int64 {
	if a.verdict.Status == core.Complete {
		return a.verdict.ValidatesTo
	}
	if a.stage >= inDirectory {
		return a.at
	}
	return a.base.at
}

// inStored reports a dead end inside a stored member, or at its CRC.
func (a *attempt) inStored() bool {
	return (a.stage == inSizedData || a.stage == inUnsizedData) && !a.member.opaque()
}

// follow appends the block first to a layout that from has read a part of, and goes on along the disk. It returns nil
// unless that block is free and holds up to its end.
func (s *solver) follow(from *validator, base validator, layout *core.Blockvector, first core.Block) *attempt {
	join, run := layout.Len(), s.free(layout, first, s.grid.BlockSize)
	if run.Length == 0 || !s.spend(workPerTrial) {
		return nil
	}
	v := from.fork()
	defer v.releaseDecoder()
	layout.Append(run)
	for step := s.grid.BlockSize; ; step = min(2*step, largestStep) {
		if !s.read(v, &base, layout) {
			return nil
		}
		if v.verdict.Status != core.NeedsMore {
			break
		}
		if v.at < join && v.stage == betweenMembers && layout.Len()-join > longestUsualHeader {
			return nil // foreign bytes have passed for the lengths in a header
		}
		run = s.free(layout, s.grid.BlockAt(run.End()-1)+1, step)
		if run.Length == 0 {
			v.finish(layout)
			break
		}
		layout.Append(run)
	}
	if v.verdict.Status == core.Broken && v.verdict.ValidatesTo < s.boundary(join+1) {
		return nil
	}
	return s.newAttempt(v, base, layout.Clone(), join)
}

// finish lets an archive end where the free blocks do.
func (v *validator) finish(layout *core.Blockvector) {
	if v.stage == afterEnd {
		ended := layout.Clone()
		ended.End()
		v.advance(ended)
	}
}

func (s *solver) newAttempt(v *validator, base validator, layout *core.Blockvector, join int64) *attempt {
	reach := layout.Len()
	if v.verdict.Status != core.NeedsMore {
		reach = min(v.verdict.ValidatesTo, reach-1)
	}
	layout.Truncate(s.boundary(reach + 1))
	return &attempt{
		layout: layout, base: base, floor: max(join+1, base.at-luckyBytes), reach: reach,
		verdict: v.verdict, member: v.member.localHeader, stage: v.stage, at: v.at, members: v.memberCount,
	}
}

// read feeds v, and keeps base at the last member whose CRC held. Members that hold cost no work, or a long archive
// could never be finished. It is false if the work has run out.
func (s *solver) read(v, base *validator, content core.Content) bool {
	const outputPerWork = 4
	for more := v.verdict.Status == core.NeedsMore; more; {
		at, inflatable, members, inflating := v.at, v.inflatable, v.memberCount, v.decoder != nil
		more = v.advance(content)
		work := (v.at - at) / 16
		if inflating || v.inflatable < inflatable {
			work = v.at - at + (inflatable-v.inflatable)/outputPerWork
		}
		if v.memberCount > members && v.member.found.uncompressed > 0 {
			*base = *v
			if v.at > s.furthest {
				s.furthest, s.work = v.at, s.work+v.at-s.furthest+int64(v.member.found.uncompressed)/outputPerWork
			}
		}
		if !s.spend(work) {
			return false
		}
	}
	return true
}

// free returns the blocks from first on, about limit bytes of them, that are available and not in the layout.
func (s *solver) free(layout *core.Blockvector, first core.Block, limit int64) core.Run {
	return layouts.Free(s.Pool, layout, first, limit)
}

// boundary returns the first file offset at or after offset at which a block starts.
func (s *solver) boundary(offset int64) int64 { return offset + int64(s.phase(-s.lead-offset)) }
