package elf

import (
	"cmp"
	"math"
	"slices"

	"sherd/core"
)

// poolIndex is what all strategies of a pool share.
type poolIndex struct {
	core.Pool
	// plain lists the blocks that are not compressed data throughout. The others can be part of a run, but nothing
	// could show where they belong.
	plain []core.Run
}

func plan(pool core.Pool) func() core.Strategy {
	plain, grid := core.NewBlockvector(pool.Image()), pool.Grid()
	for b := range pool.Blocks() {
		data, run := pool.Bytes(b), grid.Run(b, b+1)
		if run.Length == grid.BlockSize && (!isNoise(data[:core.SectorSize]) || !isNoise(data[len(data)-core.SectorSize:])) {
			plain.Append(run)
		}
	}
	x := &poolIndex{pool, plain.Runs()}
	return func() core.Strategy { return &strategy{poolIndex: x} }
}

// clearestBreak is the most that the look of two neighbours says for a fragment's end between them, in bits.
const clearestBreak = 6

// breakBits returns the evidence that a block does not go on from the one before it on the disk.
func (x *poolIndex) breakBits(b core.Block) float64 {
	if !x.Available(b-1) || !x.Available(b) {
		return clearestBreak
	}
	before, after := x.Bytes(b-1), x.Bytes(b)
	return clearestBreak * unlikeness(before[max(len(before)-core.SectorSize, 0):], after[:min(len(after), core.SectorSize)])
}

// unlikeness is the Hellinger distance of two samples' bytes, from 0 to 1.
func unlikeness(a, b []byte) float64 {
	var counts [2][64]float64
	for i, sample := range [][]byte{a, b} {
		for _, c := range sample {
			counts[i][c>>2]++
		}
	}
	shared := 0.0
	for i := range counts[0] {
		shared += math.Sqrt(counts[0][i] * counts[1][i])
	}
	return math.Sqrt(max(1-shared/math.Sqrt(float64(len(a)*len(b))), 0))
}

// classBits returns what the classifier says against a block holding one of some classes. It is kept small, since
// the classifier orders the search and must not overrule a cross-reference.
func (x *poolIndex) classBits(b core.Block, classes []core.Class) float64 {
	if len(classes) == 0 {
		return 0
	}
	scores, sum := x.Classes(b), 0.0
	for _, class := range classes {
		sum += float64(scores[class])
	}
	if sum == 0 {
		return 0
	}
	return min(math.Log2(sum/25), 0) / 2 * min(float64(x.Grid().BlockSize)/usualBlock, 1)
}

// searchDoubtful searches the pool for the most telling places in doubt, and reports whether it found a new run.
func (a *attempt) searchDoubtful() (found bool) {
	for !found && a.work > 0 && !a.stop() {
		places := a.doubtfulPlaces()
		if len(places) == 0 {
			break
		}
		// One find explains its neighbours too, so the searches of a round are spread out.
		for _, i := range slices.Compact([]int{0, len(places) / 2, len(places) - 1}) {
			found = a.findSeeds(places[i]) || found
		}
	}
	return found
}

// doubtfulPlaces returns the places that are most worth a search.
func (a *attempt) doubtfulPlaces() (places []int) {
	top := 0
	for place := 1; place < len(a.path); place++ {
		c, x := a.path[place], a.regionOf(place)
		// The ends of a run are searched even if they fit, to find its rivals.
		atJoin := !c.follows(a.path[place-1]) || place+1 < len(a.path) && !a.path[place+1].follows(c)
		bad := c.block == unplaced || c.con > c.pro/2+float64(x.size)/256
		known, done := a.searched[place]
		if !atJoin && !bad || a.refs.isPadding(x) || done && a.knowledge(place) <= known*3/2 {
			continue
		}
		// Tables come first, since they say what the code must look like, and the code does the same for the data.
		rank := int(min(max(a.refs.roleAt(x.offset), a.refs.roleAt(x.end()-1)), holdsStrings))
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
func (a *attempt) knowledge(place int) int {
	x := a.regionOf(place)
	n := len(a.refs.expectedIn(x)) + min(len(a.refs.sections), 1)
	if a.refs.roleAt(x.offset) == holdsCode {
		n += len(a.refs.starts)
	}
	if a.isShortHole(place) {
		n = 2*n + 2
	}
	return n
}

// isShortHole reports whether a place is one of the last few that are missing between two runs. No better place
// will lead to its run, so the search for it must not filter out a block that says little.
func (a *attempt) isShortHole(place int) bool {
	const reach = 2
	placed := func(c *cell) bool { return c.block != unplaced }
	return len(a.refs.sections) > 0 && place < len(a.path) && !placed(a.path[place]) &&
		slices.ContainsFunc(a.path[max(place-reach, 0):place], placed) &&
		slices.ContainsFunc(a.path[place:min(place+reach+1, len(a.path))], placed)
}

// findSeeds makes seeds of the blocks that fit a place best, and reports whether any of them is new.
func (a *attempt) findSeeds(place int) (found bool) {
	const kept = 4
	best := a.search(a.filterFor(place))
	if a.work > 0 && !a.stop() {
		a.searched[place] = a.knowledge(place)
	}
	slices.SortStableFunc(best, func(x, y cell) int { return cmp.Compare(y.score, x.score) })
	for _, c := range best[:min(len(best), kept)] {
		s := seed{place, c.block}
		if c.score >= best[0].score/2 && !slices.Contains(a.seeds, s) && a.trellis.find(place, c.block) == nil {
			a.seeds = append(a.seeds, s)
			found = true
		}
	}
	return found
}

// filter holds the cheap tests by which most blocks are refused for a place.
type filter struct {
	place    region
	expected []expectation
	sample   region
	// byChance is the fit that some block of the pool has by luck, where there are only expectations to go by.
	byChance float64
	// slack is how much the expectations and the sample may have against a block.
	slack float64
}

func (a *attempt) filterFor(place int) filter {
	const fewest, mostTested = 3, 12
	xr, x := a.refs, a.regionOf(place)
	if table := a.program.sectionTable(); x.overlaps(table) {
		start := max(x.offset, table.offset)
		return filter{place: x, sample: region{start, min(x.end()-start, 4*int64(xr.shdrSize()))}}
	}
	s, most := filter{place: x}, 0
	if a.isShortHole(place) {
		s.slack = 4
	}
	all := xr.expectedIn(region{x.offset, max(x.size-longestEnding, 0)})
	if n := min(len(all), mostTested); n >= fewest {
		for i := range n {
			s.expected = append(s.expected, all[i*len(all)/n])
		}
	}
	// The sample is what speaks most clearly for itself. Data says nothing without expectations.
	for i := xr.firstAfter(x.offset); i < len(xr.inOrder) && xr.inOrder[i].offset < x.end(); i++ {
		part := xr.whole.within(x).within(xr.inOrder[i].region).region()
		part.size = min(part.size, core.SectorSize)
		if worth := int(part.size) * int(min(xr.roles[i], holdsSymbols)); worth > most && xr.roles[i] > holdsData {
			s.sample, most = part, worth
		}
	}
	if s.sample.size == 0 {
		s.byChance = float64(len(xr.expectedIn(x)))
	}
	return s
}

// search returns the blocks of the pool that fit a place.
func (a *attempt) search(s filter) (fitting []cell) {
	const leastFit, costOfFilter = 10, 64
	if s.place.offset == 0 || s.expected == nil && s.sample.size == 0 {
		return nil
	}
	for _, run := range a.plain {
		for b, end := a.Grid().Touched(run); b < end; b++ {
			a.work -= costOfFilter
			if a.work <= 0 || b%64 == 0 && a.stop() {
				return fitting
			}
			if !a.Available(b) {
				continue
			}
			p := piece{s.place.offset, a.Bytes(b)[:s.place.size]}
			if a.passes(&s, p) {
				a.work -= s.place.size
				if t := a.refs.weigh(p); t.net() >= leastFit+s.byChance {
					fitting = append(fitting, cell{block: b, score: t.net() + a.breakBits(b)/clearestBreak})
				}
			}
		}
	}
	return fitting
}

func (a *attempt) passes(s *filter, p piece) bool {
	var t tally
	for _, c := range s.expected {
		a.refs.weighExpectation(&t, c, p.data[c.offset-p.offset:])
	}
	if s.expected != nil && (t.net() < -s.slack || t.pro == 0 && s.sample.size == 0) {
		return false
	}
	a.work -= s.sample.size
	sample := a.refs.weigh(p.within(s.sample))
	return t.net()+sample.net() > -s.slack
}
