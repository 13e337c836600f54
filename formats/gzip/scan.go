package gzip

import (
	"cmp"
	"slices"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

const (
	// nearby is how many blocks after a cut count as likely starts of the next fragment.
	nearby = 64
	// A block lasts if the run from it holds for lastingInput. When more than mostLasting do, that says nothing.
	lastingInput, mostLasting = 2 << 10, 24
	// keptSurvivors is how many of the runs that hold longest stay open.
	keptSurvivors = 4
	// selectiveInput is the mean input after which foreign blocks fail, below which there are matches enough.
	selectiveInput = 160
)

// scan tries single blocks at a cut. Where the data has matches, nearly all foreign ones soon give a short match.
// It reports that one of them has led through a check.
func (s *search) scan(parent *attempt, c cut) (passed bool) {
	if c.storedLeft() >= s.Grid.BlockSize || c.storedLeft() > 0 && parent.Step != scanEarlierCuts {
		return false
	}
	var survivors []*attempt
	strict := c.storedLeft() == 0 && c.demands&usualHabits == usualHabits
	decoder := c.decoder.Fork()
	defer decoder.Release()
	tried, lasting, consumed := 0, 0, 0
	for b := range s.blocks.Around(c.next + 1) {
		if !s.Spend(workPerEdge) {
			break
		}
		if b == c.next || parent.Step == scanStarts && uint64(b-c.next) > nearby && !s.edgeAt(b) {
			continue
		}
		tried++
		if !s.IsFree(c.state.Layout, b) || decoder != nil && !s.inflates(c, decoder, b, &consumed) {
			continue
		}
		a := s.follow(c, b)
		if a == nil {
			continue
		}
		if a.Whole || strict && a.Validator.checks > parent.Validator.checks {
			// With few matches to go by, the join may be a block off. The sweep will find the others.
			a.Risk = parent.Risk
			s.enter(a)
			return true
		}
		if a.Reach()-c.offset >= lastingInput {
			lasting++
			if lasting > mostLasting+tried/512 {
				return false
			}
		}
		survivors = keepLongest(survivors, a)
	}
	if parent.Step == scanPool && c.offset+s.Grid.BlockSize > parent.Reach() && c.demands&inflate.FullMatches != 0 {
		parent.Done = c.decoder != nil && c.decoder.InCheckedBlock() && consumed < tried*selectiveInput
	}
	for i, a := range survivors {
		a.Risk = parent.Risk + i
		if len(survivors) > 1 && a.Reach()-c.offset < 2*(survivors[1].Reach()-c.offset) {
			a.Risk++
		}
		s.enter(a)
	}
	return false
}

func keepLongest(survivors []*attempt, a *attempt) []*attempt {
	survivors = append(survivors, a)
	slices.SortStableFunc(survivors, func(a, b *attempt) int {
		return cmp.Or(b.Validator.checks-a.Validator.checks, cmp.Compare(b.Reach(), a.Reach()))
	})
	if len(survivors) > keptSurvivors {
		discard(survivors[keptSurvivors])
		return survivors[:keptSurvivors]
	}
	return survivors
}

// inflates tests a block at a cut with a spare decoder, which saves a fork. It adds the input that it has read to total.
func (s *search) inflates(c cut, decoder *inflate.Decoder, b core.Block, total *int) bool {
	decoder.Revert(c.decoder)
	output := 0
	consumed, state := decoder.Feed(s.Bytes(b), func(out []byte) bool {
		output += len(out)
		return true
	})
	*total += consumed
	s.Spend(int64(workPerTrial + consumed + output/outputPerWork))
	return state != inflate.Corrupt
}
