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

// The stored form of a search, whose tags never change. Paths, cuts and joins refer to each other by their places in
// the three lists.
type (
	savedSearch struct {
		Paths      []savedPath       `cbor:"paths"`
		Cuts       []savedCut        `cbor:"cuts"`
		Joins      []savedJoin       `cbor:"joins"`
		Open       []int             `cbor:"open"`
		Moves      []savedMove       `cbor:"leads"`
		Best       *savedArrangement `cbor:"whole,omitempty"`
		RunnerUp   *savedArrangement `cbor:"second,omitempty"`
		CloseThird bool              `cbor:"crowded,omitempty"`
		Tried      []uint64          `cbor:"tried"`
		Odds       []float64         `cbor:"odds"`
		Fruitless  int               `cbor:"idle"`
		Effort     int               `cbor:"effort"`
		Strategy   []byte            `cbor:"strategy,omitempty"`
	}
	savedPath struct {
		Runs     []core.Run   `cbor:"runs"`
		Embedded []core.Run   `cbor:"lent,omitempty"`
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
		Hinted   bool   `cbor:"hinted,omitempty"`
	}
	savedMove struct {
		Join     savedJoin  `cbor:"join"`
		Runs     []core.Run `cbor:"runs"`
		Embedded bool       `cbor:"lent,omitempty"`
	}
	savedArrangement struct {
		Path    int      `cbor:"path"`
		Lasting []string `cbor:"flaws,omitempty"`
		Doubts  []string `cbor:"doubts,omitempty"`
		Total   float64  `cbor:"total"`
		Shifted int      `cbor:"slid"`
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
		place = len(n.list)
		n.places[item] = place
		n.list = append(n.list, item)
	}
	return place
}

// Park returns the state of the search.
func (s *Search) Park() (Parked, error) {
	if s.tried == nil {
		return Parked{}, nil
	}
	paths := numbering[path]{places: map[*path]int{}}
	cuts := numbering[cut]{places: map[*cut]int{}}
	joins := numbering[join]{places: map[*join]int{}}
	saved := savedSearch{CloseThird: s.closeThird, Fruitless: s.fruitless, Effort: s.effort}
	saveJoin := func(j *join) savedJoin { return savedJoin{cuts.of(j.cut), j.Option, j.proposed, j.hinted} }
	saveArrangement := func(a *arrangement) *savedArrangement {
		if a == nil {
			return nil
		}
		return &savedArrangement{paths.of(a.path), a.lasting, a.doubts, a.total, a.shifted}
	}
	saved.Tried = slices.Sorted(maps.Keys(s.tried))
	for _, key := range saved.Tried {
		saved.Odds = append(saved.Odds, s.tried[key])
	}
	for _, c := range s.cuts {
		saved.Open = append(saved.Open, cuts.of(c))
	}
	for _, m := range s.moves {
		saved.Moves = append(saved.Moves, savedMove{saveJoin(&m.join), m.runs, m.embedded})
	}
	saved.Best, saved.RunnerUp = saveArrangement(s.best), saveArrangement(s.runnerUp)
	for len(saved.Paths) < len(paths.list) || len(saved.Cuts) < len(cuts.list) || len(saved.Joins) < len(joins.list) {
		for _, c := range cuts.list[len(saved.Cuts):] {
			saved.Cuts = append(saved.Cuts, savedCut{struct{}{}, paths.of(c.path), c.at, c.cost, c.tier, c.resumeAt, c.options})
		}
		for _, p := range paths.list[len(saved.Paths):] {
			stored := savedPath{p.runs, p.embedded, nil, p.verdict, p.cost, p.height, p.proposed, p.noScan, p.noNearby, p.doubt}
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
	s := &Search{pool: pool, header: header, progress: progress{strategy: parked.Strategy}}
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
	openJoin := func(j savedJoin) join { return join{pick(cuts, j.Cut, &ok), j.Option, j.Proposed, j.Hinted} }
	openArrangement := func(a *savedArrangement) *arrangement {
		if a == nil {
			return nil
		}
		p := pick(paths, a.Path, &ok)
		return &arrangement{path: p, lasting: a.Lasting, doubts: a.Doubts, total: a.Total, shifted: a.Shifted}
	}
	for i, p := range saved.Paths {
		paths[i] = path{
			runs: p.Runs, embedded: p.Embedded, verdict: p.Verdict, cost: p.Cost, height: p.Height,
			proposed: p.Proposed, noScan: p.NoScan, noNearby: p.NoNearby, doubt: p.Doubt,
		}
		for _, j := range p.Joins {
			paths[i].joins = append(paths[i].joins, pick(joins, j, &ok))
		}
	}
	for i, c := range saved.Cuts {
		cuts[i] = cut{pick(paths, c.Path, &ok), c.At, c.Cost, c.Tier, c.ResumeAt, c.Options}
	}
	for i, j := range saved.Joins {
		joins[i] = openJoin(j)
	}
	for _, place := range saved.Open {
		s.cuts = append(s.cuts, pick(cuts, place, &ok))
	}
	for _, m := range saved.Moves {
		s.moves = append(s.moves, &move{openJoin(m.Join), m.Runs, m.Embedded})
	}
	s.best, s.runnerUp, s.closeThird = openArrangement(saved.Best), openArrangement(saved.RunnerUp), saved.CloseThird
	s.fruitless, s.effort = saved.Fruitless, saved.Effort
	s.tried = map[uint64]float64{}
	for i := 0; ok && i < len(saved.Tried); i++ {
		s.tried[saved.Tried[i]] = saved.Odds[i]
	}
	return ok
}
