package gzip

import (
	"cmp"
	"slices"

	"sherd/core"
)

// Without matches to go by, only a whole deflate block, or the whole member, shows which of the ways to an anchor is
// right. So the ways are tried in the order of how many of their ends lie at edges on the disk.

// link is a cut and a block that may follow it.
type link struct {
	cut   cut
	block core.Block
	risk  int
}

// farRisk is that of a link for which nothing speaks: neither an edge, nor a short gap, nor the count of symbols.
const farRisk = 4

func (s *search) newLink(c cut, b core.Block, to anchor) link {
	risk := farRisk >> s.edges(b, c.next)
	if fills, known := to.fills(c, 0, b); known && !fills && risk > 1 {
		risk = farRisk
	} else if fills || b > c.next && b-c.next <= nearby {
		risk = min(risk, farRisk/2)
	}
	return link{c, b, risk}
}

// runStarts returns the blocks, from first up to end, at which a run to an anchor can start when a cut is followed by
// skip bytes from elsewhere.
func (s *search) runStarts(c cut, skip int64, to anchor) (first, end core.Block) {
	if to.end == 0 {
		return to.first, to.last + 1
	}
	start := to.end - (c.storedLeft() - skip)
	first = s.Grid.BlockAt(start)
	if start > to.end || s.Grid.Start(first) != start {
		return 0, 0
	}
	return first, first + 1
}

func (s *search) edges(blocks ...core.Block) (count int) {
	for _, b := range blocks {
		if s.edgeAt(b) {
			count++
		}
	}
	return count
}

// tryAnchor tries the runs that lead from the cuts to an anchor: either the far ones, or the others.
func (s *search) tryAnchor(parent *attempt, cuts []cut, to anchor, far bool) {
	var links []link
	for _, c := range cuts {
		first, end := s.runStarts(c, 0, to)
		for b := end - 1; b >= first && s.IsFree(c.state.Layout, b); b-- {
			if l := s.newLink(c, b, to); b != c.next && far == (l.risk == farRisk) {
				links = append(links, l)
			}
		}
	}
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(a.risk, b.risk) })
	for _, l := range links {
		l.risk += parent.Risk
		if s.Working() {
			s.tryLink(l)
		}
	}
}

// tryLink keeps a link that leads through a check.
func (s *search) tryLink(l link) {
	if a := s.follow(l.cut, l.block); a != nil && (a.Whole || a.Validator.checks > l.cut.checks) {
		a.Risk = l.risk
		s.enter(a)
	} else if a != nil {
		discard(a)
	}
}

// guessMiddles is for two breaks in one deflate block. The run between them starts or ends at an edge, or lies nearby.
func (s *search) guessMiddles(parent *attempt, cuts []cut) {
	const mostEdges = 4
	if len(parent.Notes) == 0 || len(cuts) == 0 || parent.Risk > farRisk/2 {
		return
	}
	longest := min(core.Block(longestCoded/s.Grid.BlockSize), maxCuts)
	for edges := mostEdges; edges >= 0; edges-- {
		for first := range s.blocks.Around(cuts[len(cuts)-1].next) {
			if !s.Spend(workPerEdge) {
				return
			}
			starts := s.edges(first)
			if !s.Available(first) || starts == 0 && uint64(first-cuts[len(cuts)-1].next) > nearby {
				continue
			}
			for end := first + 1; end <= first+longest && s.Available(end-1) && s.Spend(workPerEdge); end++ {
				wanted := edges - starts - s.edges(end)
				for i := 0; i < len(cuts) && wanted >= 0 && wanted <= 2 && s.Spend(workPerEdge); i++ {
					s.tryMiddle(cuts[i], first, end, parent.Notes, wanted)
				}
			}
		}
	}
}

// tryMiddle puts the blocks from first up to end between a cut and the runs to the anchors, for those runs that bring
// the given number of edges.
func (s *search) tryMiddle(c cut, first, end core.Block, anchors []anchor, edges int) {
	middle := s.Grid.Run(first, end)
	if first == c.next {
		return
	}
	var after cut
	for _, to := range anchors {
		for b, stop := s.runStarts(c, middle.Length, to); b < stop && s.Spend(2*workPerEdge); b++ {
			// A file that goes on where it left off is as good a sign as two edges.
			if brought := s.edges(b, c.next); b == end || b == c.next && edges != 2 || b != c.next && brought != edges {
				continue
			}
			if fills, known := to.fills(c, end-first, b); known && !fills {
				continue
			}
			if after.validator == nil {
				if s.Free(c.state.Layout, middle.Offset, middle.Length) != middle {
					return
				}
				state := c.state.Fork()
				defer s.Release(state)
				state.Layout.Append(middle)
				s.read(state, middle.Length)
				if !state.Alive() || !s.Working() {
					return
				}
				after = s.newCut(state)
			}
			if fills, known := to.fills(after, 0, b); known && !fills {
				continue
			}
			s.tryLink(link{after, b, 2 * farRisk})
		}
	}
}
