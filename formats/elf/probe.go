package elf

import (
	"cmp"
	"slices"

	"sherd/core"
)

// probeSuspects searches the pool for the most telling places in doubt, and reports whether it found a new run.
func (z *puzzle) probeSuspects() bool {
	for z.work > 0 && !z.stop() {
		places, found := z.suspects(), false
		if len(places) == 0 {
			break
		}
		// One find explains its neighbours too, so the searches of a round are spread out.
		for _, i := range slices.Compact([]int{0, len(places) / 2, len(places) - 1}) {
			found = z.probe(places[i]) || found
		}
		if found {
			return true
		}
	}
	return false
}

// suspects returns the places that are most worth a search.
func (z *puzzle) suspects() (places []int) {
	top := 0
	for place := 1; place < len(z.path); place++ {
		c, x := z.path[place], z.place(place)
		// The ends of a run are searched even if they fit, to find its rivals.
		atJoin := !c.follows(z.path[place-1]) || place+1 < len(z.path) && !z.path[place+1].follows(c)
		bad := c.block == unplaced || c.con > c.pro/2+float64(x.size)/256
		if known, done := z.probed[place]; !atJoin && !bad || z.witness.isPadding(x) || done && z.knowledge(place) <= known*3/2 {
			continue
		}
		// Tables come first, since they say what the code must look like, and the code does the same for the data.
		rank := int(min(max(z.witness.roleAt(x.offset), z.witness.roleAt(x.end()-1)), holdsStrings))
		if bad {
			rank += int(holdsStrings) + 1
		}
		if rank > top {
			top, places = rank, places[:0]
		}
		if rank == top {
			places = append(places, place)
		}
	}
	return places
}

// knowledge counts what is known of a place. A search is worth repeating once that has grown.
func (z *puzzle) knowledge(place int) int {
	x := z.place(place)
	n := len(z.witness.claimsOn(x)) + min(len(z.witness.sections), 1)
	if z.witness.roleAt(x.offset) == holdsCode {
		n += len(z.witness.starts)
	}
	if z.isShortHole(place) {
		n = 2*n + 2
	}
	return n
}

// isShortHole reports whether a place is one of the last few that are missing between two runs. No better place
// will lead to its run, so the search for it must not screen out a block that says little.
func (z *puzzle) isShortHole(place int) bool {
	const reach = 2
	placed := func(c *cell) bool { return c.block != unplaced }
	return len(z.witness.sections) > 0 && place < len(z.path) && !placed(z.path[place]) &&
		slices.ContainsFunc(z.path[max(place-reach, 0):place], placed) &&
		slices.ContainsFunc(z.path[place:min(place+reach+1, len(z.path))], placed)
}

// probe makes seeds of the blocks that fit a place best, and reports whether any of them is new.
func (z *puzzle) probe(place int) (found bool) {
	const kept = 4
	best := z.search(z.screenFor(place))
	if z.work > 0 && !z.stop() {
		z.probed[place] = z.knowledge(place)
	}
	slices.SortStableFunc(best, func(a, b cell) int { return cmp.Compare(b.score, a.score) })
	for _, c := range best[:min(len(best), kept)] {
		s := seed{place, c.block}
		if c.score >= best[0].score/2 && !slices.Contains(z.seeds, s) && z.lattice.find(place, c.block) == nil {
			z.seeds, found = append(z.seeds, s), true
		}
	}
	return found
}

// screen holds the cheap tests by which most blocks are refused for a place.
type screen struct {
	place  extent
	claims []claim
	sample extent
	// byChance is the fit that some block of the pool has by luck, where there are only claims to go by.
	byChance float64
	// slack is how much the claims and the sample may have against a block.
	slack float64
}

func (z *puzzle) screenFor(place int) screen {
	const fewestClaims, mostClaims = 3, 12
	w, x := z.witness, z.place(place)
	if table := z.program.sectionTable(); x.overlaps(table) {
		start := max(x.offset, table.offset)
		return screen{place: x, sample: extent{start, min(x.end()-start, 4*int64(w.shdrSize()))}}
	}
	s, most := screen{place: x}, 0
	if z.isShortHole(place) {
		s.slack = 4
	}
	if claims := w.claimsOn(extent{x.offset, max(x.size-longestEnding, 0)}); len(claims) >= fewestClaims {
		for i := range min(len(claims), mostClaims) {
			s.claims = append(s.claims, claims[i*len(claims)/min(len(claims), mostClaims)])
		}
	}
	// The sample is what speaks most clearly for itself. Data says nothing without claims.
	for i := w.firstAfter(x.offset); i < len(w.inOrder) && w.inOrder[i].offset < x.end(); i++ {
		part := w.whole.within(x).within(w.inOrder[i].extent).extent()
		part.size = min(part.size, core.SectorSize)
		if worth := int(part.size) * int(min(w.roles[i], holdsSymbols)); worth > most && w.roles[i] > holdsData {
			s.sample, most = part, worth
		}
	}
	if s.sample.size == 0 {
		s.byChance = float64(len(w.claimsOn(x)))
	}
	return s
}

// search returns the blocks of the pool that fit a place.
func (z *puzzle) search(s screen) (fitting []cell) {
	const leastFit, costOfClaims = 10, 64
	if s.place.offset == 0 || s.claims == nil && s.sample.size == 0 {
		return nil
	}
	for _, run := range z.plain {
		for b, end := z.Grid().Touched(run); b < end; b++ {
			z.work -= costOfClaims
			if z.work <= 0 || b%64 == 0 && z.stop() {
				return fitting
			}
			if !z.Available(b) {
				continue
			}
			if p := (piece{s.place.offset, z.Bytes(b)[:s.place.size]}); z.passes(&s, p) {
				z.work -= s.place.size
				if t := z.witness.weigh(p); t.net() >= leastFit+s.byChance {
					fitting = append(fitting, cell{block: b, score: t.net() + z.edge(b)/clearestEdge})
				}
			}
		}
	}
	return fitting
}

func (z *puzzle) passes(s *screen, p piece) bool {
	var t tally
	for _, c := range s.claims {
		z.witness.weighClaim(&t, c, p.data[c.offset-p.offset:])
	}
	if s.claims != nil && (t.net() < -s.slack || t.pro == 0 && s.sample.size == 0) {
		return false
	}
	z.work -= s.sample.size
	sample := z.witness.weigh(p.within(s.sample))
	return t.net()+sample.net() > -s.slack
}
