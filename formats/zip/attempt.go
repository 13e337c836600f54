package zip

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/solver"
)

const (
	// longestUsualHeader is how far a local header may go on after a join.
	longestUsualHeader = 1 << 10
	// luckyBytes is how many of the last checked bytes may be foreign ones that happen to be equal.
	luckyBytes = 8
	// workPerTrial is the cost of a fork.
	workPerTrial = 256
)

// The risk of a join that no checksum has confirmed yet.
const (
	strongJoin = -1
	fairJoin   = 1
	weakJoin   = 3
	mostRisk   = 5
)

// attempt has its first snapshot after the last member whose CRC held. It is Done once a way past its dead end is known.
type attempt = solver.Attempt[*validator, struct{}]

// lastSound returns the file offset at which the last member ends whose CRC held.
func lastSound(a *attempt) int64 { return a.Snapshots[0].At }

// inStored reports that the validator stands inside a stored member, or at its CRC.
func (v *validator) inStored() bool {
	return (v.stage == inSizedData || v.stage == inUnsizedData) && !v.member.opaque()
}

// read is the solver's Rules.Read. It stops short if the work runs out.
func (s *search) read(a *attempt, _ int64) {
	const outputPerWork, passedPerWork = 4, 16
	var sound validator
	v := a.Validator
	for more := a.Alive(); more; {
		at, inflatable, members, inflating := v.at, v.inflatable, v.memberCount, v.decoder != nil
		more = v.advance(a.Layout)
		work := (v.at - at) / passedPerWork
		if inflating || v.inflatable < inflatable {
			work = v.at - at + (inflatable-v.inflatable)/outputPerWork
		}
		if v.memberCount > members && v.member.found.uncompressed > 0 {
			sound = *v
			if gain := s.NewGround(v.at); gain > 0 {
				s.Left += gain + int64(v.member.found.uncompressed)/outputPerWork
			}
		}
		more = s.Spend(work) && more
	}
	if sound.at > 0 {
		a.Snapshots = []solver.Snapshot[*validator]{{Validator: new(sound), At: sound.at}}
		a.Floor = max(a.Floor, sound.at-luckyBytes)
	}
	a.Verdict, a.Progress = v.Verdict, lastSound(a)
	if a.Verdict.Status == core.Complete {
		a.Progress, a.Whole = a.Verdict.ValidatesTo, a.Verdict.Doubt == ""
	} else if v.stage >= inDirectory {
		a.Progress = v.at
	}
}

// follow goes on from a cut with a block, and along the disk. It returns nil unless that block is free and holds up to
// its end.
func (s *search) follow(from *attempt, b core.Block) *attempt {
	if !s.IsFree(from.Layout, b) {
		return nil
	}
	join := from.Layout.Len()
	a := s.Follow(from, s.Grid.Start(b), func(a *attempt) bool {
		if !a.Alive() {
			return a.Verdict.Status == core.Broken && a.Verdict.ValidatesTo < s.RoundUp(join+1)
		}
		// Foreign bytes can pass for the lengths in a header.
		return a.Validator.at < join && a.Validator.stage == betweenMembers && a.Layout.Len()-join > longestUsualHeader
	})
	if a != nil {
		a.Floor = max(a.Floor, lastSound(a)-luckyBytes)
	}
	return a
}

// enter queues an attempt, and reports that it is new.
func (s *search) enter(a *attempt) bool {
	if s.Seen(a, "") {
		return false
	}
	s.Enter(a)
	return true
}

// pass enters an attempt that gets past the dead end of its parent.
func (s *search) pass(parent, a *attempt) {
	if s.enter(a) || a.Progress > parent.Progress {
		parent.Done = true
	}
}

// guess enters an attempt whose last join may rest on nothing but statistics.
func (s *search) guess(parent, a *attempt, risk int) {
	if a.Progress > parent.Progress {
		s.pass(parent, a)
		return
	}
	a.Risk = max(parent.Risk, 0) + risk
	if a.Risk <= mostRisk {
		s.enter(a)
	}
}

// recordCuts is how many cuts outside member data are tried at a dead end. A wrong block there fails at once, unless
// it is from a similar archive.
const recordCuts = 3

// cut is an attempt's state at a block boundary, and how likely the break is there.
type cut struct {
	*attempt
	offset    int64
	suspicion float64
	// thorough says that the encoder has so far taken matches as far as they go.
	thorough bool
}

// cutsOf returns the likeliest cuts of an attempt inside deflated data, best first, and its last ones in records.
func (s *search) cutsOf(d *attempt) (inData, inRecords []cut, compresses bool) {
	var p profile
	count := s.scope.cuts
	if m := &d.Validator.member; m.method == methodDeflated && m.dataStart > lastSound(d) {
		p = s.profileOf(d)
		if p.compresses { // the ranking is good enough for far fewer
			count = max(count/8, 6)
		}
	}
	for here := range s.Cuts(d, d.Floor, d.Reach()) {
		v, at := here.Validator, here.Layout.Len()
		c := cut{offset: at}
		switch {
		case v.stage == inDeflatedData:
			c.suspicion, c.thorough = p.suspicion(at), at <= p.thorough
			// Of equal cuts the later comes first.
			i, _ := slices.BinarySearchFunc(inData, c, func(a, b cut) int { return cmp.Compare(b.suspicion, a.suspicion) })
			if i < count {
				c.attempt = here.Fork()
				inData = keepCuts(slices.Insert(inData, i, c), count)
			}
		case len(inRecords) > 0 && inRecords[0].Validator.at == v.at:
			// A record that fills a block more likely has a foreign length.
		case v.stage == inPadding && v.at-v.gapStart >= s.Grid.BlockSize:
		case v.stage != inSizedData && v.stage != inUnsizedData:
			c.attempt = here.Fork()
			inRecords = keepCuts(slices.Insert(inRecords, 0, c), recordCuts)
		}
	}
	return inData, inRecords, p.compresses
}

// keepCuts releases all but the first count cuts.
func keepCuts(cuts []cut, count int) []cut {
	count = min(count, len(cuts))
	for _, c := range cuts[count:] {
		c.Validator.releaseDecoder()
	}
	return cuts[:count]
}
