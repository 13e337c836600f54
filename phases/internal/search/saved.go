package search

import (
	"encoding"
	"fmt"
	"maps"
	"slices"

	"sherd/checkpoint"
	"sherd/core"
)

// Parked is a search between two turns. A checkpoint stores the same bytes, so every turn is a resume.
type Parked struct {
	// State is nil before the first turn. It is never changed in place.
	State []byte
	// Strategy is the live carve state, which a checkpoint keeps only if it is an encoding.BinaryMarshaler.
	Strategy core.Strategy
}

// The stored form of a search. Paths, cuts and joins refer to each other by their places in the three lists.
type (
	savedSearch struct {
		Paths    []savedPath   `cbor:"paths"`
		Cuts     []savedCut    `cbor:"cuts"`
		Joins    []savedJoin   `cbor:"joins"`
		Open     []int         `cbor:"open"`
		Leads    []savedLead   `cbor:"leads"`
		Whole    *savedFinding `cbor:"whole,omitempty"`
		Second   *savedFinding `cbor:"second,omitempty"`
		Crowded  bool          `cbor:"crowded,omitempty"`
		Tried    []uint64      `cbor:"tried"`
		Odds     []float64     `cbor:"odds"`
		Idle     int           `cbor:"idle"`
		Effort   int           `cbor:"effort"`
		Strategy []byte        `cbor:"strategy,omitempty"`
	}
	savedPath struct {
		Runs     []core.Run   `cbor:"runs"`
		Lent     []core.Run   `cbor:"lent,omitempty"`
		Joins    []int        `cbor:"joins,omitempty"`
		Verdict  core.Verdict `cbor:"verdict"`
		Cost     float64      `cbor:"cost"`
		Height   float64      `cbor:"height"`
		Proposed int          `cbor:"proposed,omitempty"`
		NoScan   bool         `cbor:"no_scan,omitempty"`
		NoNearby bool         `cbor:"no_nearby,omitempty"`
		Doubt    string       `cbor:"doubt,omitempty"`
	}
	savedCut struct {
		_        struct{} `cbor:",toarray"`
		Path     int
		At       int64
		Cost     float64
		Tier     tier
		ResumeAt int
		Options  []Option
	}
	savedJoin struct {
		Cut      int    `cbor:"cut"`
		Option   Option `cbor:"option"`
		Proposed bool   `cbor:"proposed,omitempty"`
	}
	savedLead struct {
		Join savedJoin  `cbor:"join"`
		Runs []core.Run `cbor:"runs"`
		Lent bool       `cbor:"lent,omitempty"`
	}
	savedFinding struct {
		Path   int      `cbor:"path"`
		Flaws  []string `cbor:"flaws,omitempty"`
		Doubts []string `cbor:"doubts,omitempty"`
		Total  float64  `cbor:"total"`
		Slid   int      `cbor:"slid"`
	}
)

// numbering gives each distinct pointer a place in a list.
type numbering[T any] struct {
	list   []*T
	places map[*T]int
}

func (n *numbering[T]) of(item *T) int {
	place, ok := n.places[item]
	if !ok {
		if n.places == nil {
			n.places = map[*T]int{}
		}
		place, n.places[item], n.list = len(n.list), len(n.list), append(n.list, item)
	}
	return place
}

// Park returns the state of the search.
func (s *Search) Park() (Parked, error) {
	if !s.started {
		return Parked{}, nil
	}
	var (
		paths numbering[path]
		cuts  numbering[cut]
		joins numbering[join]
		saved = savedSearch{Crowded: s.crowded, Idle: s.idle, Effort: s.effort, Tried: slices.Sorted(maps.Keys(s.tried))}
	)
	saveJoin := func(j *join) savedJoin { return savedJoin{cuts.of(j.cut), j.Option, j.proposed} }
	saveFinding := func(f *finding) *savedFinding {
		if f == nil {
			return nil
		}
		return &savedFinding{paths.of(f.path), f.flaws, f.doubts, f.total, f.slid}
	}
	for _, key := range saved.Tried {
		saved.Odds = append(saved.Odds, s.tried[key])
	}
	for _, c := range s.cuts {
		saved.Open = append(saved.Open, cuts.of(c))
	}
	for _, l := range s.leads {
		saved.Leads = append(saved.Leads, savedLead{saveJoin(&l.join), l.runs, l.lent})
	}
	saved.Whole, saved.Second = saveFinding(s.whole), saveFinding(s.second)
	for len(saved.Paths) < len(paths.list) || len(saved.Cuts) < len(cuts.list) || len(saved.Joins) < len(joins.list) {
		for _, c := range cuts.list[len(saved.Cuts):] {
			saved.Cuts = append(saved.Cuts, savedCut{Path: paths.of(c.path), At: c.at, Cost: c.cost, Tier: c.tier, ResumeAt: c.resumeAt, Options: c.options})
		}
		for _, p := range paths.list[len(saved.Paths):] {
			stored := savedPath{p.runs, p.lent, nil, p.verdict, p.cost, p.height, p.proposed, p.noScan, p.noNearby, p.doubt}
			for _, j := range p.joins {
				stored.Joins = append(stored.Joins, joins.of(j))
			}
			saved.Paths = append(saved.Paths, stored)
		}
		for _, j := range joins.list[len(saved.Joins):] {
			saved.Joins = append(saved.Joins, saveJoin(j))
		}
	}
	var err error
	if marshaler, ok := s.strategy.(encoding.BinaryMarshaler); ok {
		saved.Strategy, err = marshaler.MarshalBinary()
		if err != nil {
			return Parked{}, err
		}
	}
	state, err := checkpoint.Marshal(saved)
	return Parked{state, s.strategy}, err
}

// Open returns the search for the file whose header is at an image offset, where it was parked.
func Open(pool *Pool, header int64, parked Parked) (*Search, error) {
	s := &Search{pool: pool, header: header, strategy: parked.Strategy}
	if parked.State == nil {
		return s, nil
	}
	saved, err := checkpoint.Unmarshal[savedSearch](parked.State)
	if err != nil {
		return nil, err
	}
	if !s.restore(&saved) {
		return nil, fmt.Errorf("a search refers to a part that it lacks: %w", checkpoint.ErrDamaged)
	}
	if s.strategy == nil && saved.Strategy != nil && pool.newStrategy != nil {
		s.strategy = pool.newStrategy()
		if unmarshaler, ok := s.strategy.(encoding.BinaryUnmarshaler); ok && unmarshaler.UnmarshalBinary(saved.Strategy) != nil {
			s.strategy = nil // a strategy must cope with being replaced
		}
	}
	return s, nil
}

// pick returns an entry of a list, or clears ok.
func pick[T any](list []T, place int, ok *bool) *T {
	if place < 0 || place >= len(list) {
		*ok = false
		return new(T)
	}
	return &list[place]
}

func (s *Search) restore(saved *savedSearch) bool {
	ok := len(saved.Tried) == len(saved.Odds)
	paths, cuts, joins := make([]path, len(saved.Paths)), make([]cut, len(saved.Cuts)), make([]join, len(saved.Joins))
	openJoin := func(j savedJoin) join { return join{pick(cuts, j.Cut, &ok), j.Option, j.Proposed} }
	openFinding := func(f *savedFinding) *finding {
		if f == nil {
			return nil
		}
		return &finding{path: pick(paths, f.Path, &ok), flaws: f.Flaws, doubts: f.Doubts, total: f.Total, slid: f.Slid}
	}
	for i, p := range saved.Paths {
		paths[i] = path{runs: p.Runs, lent: p.Lent, verdict: p.Verdict, cost: p.Cost, height: p.Height, proposed: p.Proposed, noScan: p.NoScan, noNearby: p.NoNearby, doubt: p.Doubt}
		for _, j := range p.Joins {
			paths[i].joins = append(paths[i].joins, pick(joins, j, &ok))
		}
	}
	for i, c := range saved.Cuts {
		cuts[i] = cut{path: pick(paths, c.Path, &ok), at: c.At, cost: c.Cost, tier: c.Tier, resumeAt: c.ResumeAt, options: c.Options}
	}
	for i, j := range saved.Joins {
		joins[i] = openJoin(j)
	}
	for _, place := range saved.Open {
		s.cuts = append(s.cuts, pick(cuts, place, &ok))
	}
	for _, l := range saved.Leads {
		s.leads = append(s.leads, &lead{openJoin(l.Join), l.Runs, l.Lent})
	}
	s.whole, s.second, s.crowded = openFinding(saved.Whole), openFinding(saved.Second), saved.Crowded
	s.idle, s.effort, s.started, s.tried = saved.Idle, saved.Effort, true, map[uint64]float64{}
	for i := 0; ok && i < len(saved.Tried); i++ {
		s.tried[saved.Tried[i]] = saved.Odds[i]
	}
	return ok
}
