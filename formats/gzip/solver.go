package gzip

import (
	"cmp"
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/inflate"
)

// step is a way to look past a dead end. They are in order of cost.
type step uint8

const (
	scanStarts step = iota
	scanPool
	sweepPool
	scanEarlierCuts
	linkFar
	guessMiddles
)

// maxAttempts bounds the dead ends that a search keeps open, each with a decoder.
const maxAttempts = 256

// solver searches for one whole file, on the supposition that its encoder has certain habits.
type solver struct {
	*index
	last        step
	interrupted func() bool

	work     int64 // what is left
	untested int64 // work done since interrupted was last asked
	furthest int64 // the highest floor of any attempt

	open []*attempt
	// best is whole, or else the attempt whose checks reach furthest.
	best *attempt
	// root is the file as it lies.
	root  *attempt
	swept bool
}

// spend reports whether the search may go on after some work.
func (s *solver) spend(work int64) bool {
	const askEvery = 64 << 10
	s.work -= work
	s.untested += work
	if s.untested >= askEvery {
		s.untested = 0
		if s.interrupted() {
			s.work = math.MinInt32
		}
	}
	return s.work > 0
}

// solve returns the best attempt at the file that starts at an image offset, or nil if its first block does not hold.
func (s *solver) solve(header int64, habits inflate.Habits) *attempt {
	second := s.grid.BlockAt(header) + 1
	layout := core.NewBlockvector(s.Image(), core.Run{Offset: header, Length: s.grid.Start(second) - header})
	v := &validator{demands: habits}
	v.read(layout)
	if v.Status != core.NeedsMore {
		return nil
	}
	root := s.follow(s.newCut(v, layout), second)
	if root == nil {
		root = &attempt{layout: layout, floor: layout.Len(), reach: layout.Len(), base: v}
	}
	s.root = root
	for s.enter(root); len(s.open) > 0 && s.work > 0; {
		a := slices.MinFunc(s.open, byUrgency)
		s.open = slices.DeleteFunc(s.open, func(other *attempt) bool { return other == a })
		s.takeStep(a)
		if a.step < s.last && !a.choosy {
			a.step++
			s.open = append(s.open, a)
		} else {
			a.base.release()
		}
	}
	return s.best
}

func (s *solver) takeStep(a *attempt) {
	const likelyInput, earlierCuts = 1024, 8
	likelyCuts := 2 + int(likelyInput/s.grid.BlockSize)
	count := [...]int{scanStarts: likelyCuts, scanPool: likelyCuts, sweepPool: maxCuts, scanEarlierCuts: earlierCuts, linkFar: maxCuts, guessMiddles: maxCuts}[a.step]
	cuts := s.cutsOf(a, count)
	defer releaseCuts(cuts)
	switch a.step {
	case sweepPool:
		s.swept = true
		s.sweep(a, cuts)
	case linkFar:
		for _, to := range a.anchors {
			s.tryAnchor(a, cuts, to, true)
		}
	case guessMiddles:
		s.guessMiddles(a, cuts)
	default:
		for i, c := range cuts {
			if (a.step != scanEarlierCuts || i >= likelyCuts || c.storedLeft() > 0) && s.scan(a, c, a.step == scanStarts) {
				return
			}
		}
	}
}

// enter keeps an attempt open, or ends the search if it is whole.
func (s *solver) enter(a *attempt) {
	if s.best == nil || !s.best.whole && (a.whole || a.checks > s.best.checks && !a.spent) {
		s.best = a
	}
	if a.whole {
		s.work = 0
	}
	if a.spent {
		a.base.release()
		return
	}
	s.open = append(s.open, a)
	if len(s.open) > maxAttempts {
		worst := slices.MaxFunc(s.open, byUrgency)
		worst.base.release()
		s.open = slices.DeleteFunc(s.open, func(other *attempt) bool { return other == worst })
	}
}

// stepRisks say how seldom each step is the one that is needed.
var stepRisks = [...]int{scanEarlierCuts: 3, linkFar: 3, guessMiddles: 3}

// byUrgency puts first the attempts with the soundest joins, and of those the ones that have passed most checks.
func byUrgency(a, b *attempt) int {
	return cmp.Or(
		cmp.Compare(a.risk+stepRisks[a.step], b.risk+stepRisks[b.step]),
		cmp.Compare(b.checks, a.checks),
		cmp.Compare(a.step, b.step),
		cmp.Compare(b.reach, a.reach),
	)
}
