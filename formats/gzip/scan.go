package gzip

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/inflate"
	"sherd/formats/internal/layouts"
)

const (
	// nearby is how many blocks after a cut count as likely starts of the next fragment.
	nearby = 64
	// A block lasts if the run from it holds for lastingInput. When more than mostLasting do, that says nothing.
	lastingInput, mostLasting = 2 << 10, 24
	// keptSurvivors is how many of the runs that hold longest stay open.
	keptSurvivors = 4
	// choosyInput is the mean input after which foreign blocks fail, below which there are matches enough.
	choosyInput = 160
)

// scan tries single blocks at a cut. Where the data has matches, nearly all foreign ones soon give a short match.
// It reports that one of them has led through a check.
func (s *solver) scan(parent *attempt, c cut, startsOnly bool) (passed bool) {
	if c.storedLeft() >= s.grid.BlockSize || c.storedLeft() > 0 && parent.step != scanEarlierCuts {
		return false
	}
	var survivors []*attempt
	trial, tried, lasting := s.newTrial(c), 0, 0
	defer trial.release()
	for b := range s.blocks.Around(c.next + 1) {
		if !s.spend(workPerEdge) {
			break
		}
		if b == c.next || startsOnly && uint64(b-c.next) > nearby && !s.edgeAt(b) {
			continue
		}
		tried++
		if !trial.holds(b) {
			continue
		}
		a := s.follow(c, b)
		if a == nil {
			continue
		}
		if a.whole || a.checks > parent.checks && c.storedLeft() == 0 && c.demands&usualHabits == usualHabits {
			// With few matches to go by, the join may be a block off. The sweep will find the others.
			a.risk = parent.risk
			s.enter(a)
			return true
		}
		if a.reach-c.offset >= lastingInput {
			lasting++
			if lasting > mostLasting+tried/512 {
				return false
			}
		}
		survivors = keepLongest(survivors, a)
	}
	if parent.step == scanPool && c.offset+s.grid.BlockSize > parent.reach && c.demands&inflate.FullMatches != 0 {
		parent.choosy = c.decoder != nil && c.decoder.InCheckedBlock() && trial.consumed < int64(tried)*choosyInput
	}
	for i, a := range survivors {
		a.risk = parent.risk + i
		if len(survivors) > 1 && a.reach-c.offset < 2*(survivors[1].reach-c.offset) {
			a.risk++
		}
		s.enter(a)
	}
	return false
}

func keepLongest(survivors []*attempt, a *attempt) []*attempt {
	survivors = append(survivors, a)
	slices.SortStableFunc(survivors, func(a, b *attempt) int { return cmp.Or(b.checks-a.checks, cmp.Compare(b.reach, a.reach)) })
	if len(survivors) > keptSurvivors {
		survivors[keptSurvivors].base.release()
		return survivors[:keptSurvivors]
	}
	return survivors
}

// trial tests blocks at one cut without a fork for each.
type trial struct {
	*solver
	cut      cut
	decoder  *inflate.Decoder
	consumed int64
}

func (s *solver) newTrial(c cut) *trial {
	t := &trial{solver: s, cut: c}
	if c.decoder != nil {
		t.decoder = c.fork().decoder
	}
	return t
}

func (t *trial) release() { (&validator{decoder: t.decoder}).release() }

// holds reports that a block is free, and may be the next one.
func (t *trial) holds(b core.Block) bool {
	if layouts.Free(t.Pool, t.cut.layout, b, 1).Length == 0 {
		return false
	}
	if t.decoder == nil {
		return true
	}
	t.decoder.Revert(t.cut.decoder)
	output := 0
	consumed, state := t.decoder.Feed(t.Bytes(b), func(out []byte) bool { output += len(out); return true })
	t.consumed += int64(consumed)
	t.spend(int64(workPerTrial + consumed + output/outputPerWork))
	return state != inflate.Corrupt
}
