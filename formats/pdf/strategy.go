package pdf

import (
	"cmp"
	"fmt"
	"math"

	"sherd/core"
	"sherd/formats/internal/solver"
	"sherd/formats/internal/threshold"
)

// scope is how many cuts are tried against the anchors at one effort, and how many against blocks.
type scope struct{ cuts, scans int }

var scopes = [core.MaxEffort + 1]scope{{32, 2}, {128, 4}, {256, 8}, {512, 24}, {512, 64}}

// The steps: ways to look past a dead end, cheapest first.
const (
	byAnchors = iota
	byEdges
	byAllBlocks
)

// search puts one file together, and looks for its rivals.
type search struct {
	*solver.Solver[*validator, notes]
	*index
	scope scope
	// restarted holds the keys under which the file has been started again.
	restarted map[string]bool
}

func plan(pool core.Pool) func() core.Strategy {
	x := newIndex(pool)
	return func() core.Strategy {
		s := &search{index: x}
		s.Solver = solver.New(&x.Disk, solver.Rules[*validator, notes]{
			Work:       [...]int64{2 << 20, 6 << 20, 16 << 20, 32 << 20, 64 << 20},
			TrialWork:  workPerTrial,
			Odds:       threshold.PDFMoveOdds,
			Start:      s.start,
			Expand:     s.expand,
			LastStep:   [...]int{byAnchors, byEdges, byAllBlocks, byAllBlocks, byAllBlocks},
			Read:       s.read,
			Release:    (*validator).releaseDecoder,
			Order:      byUrgency,
			Merit:      s.byMerit,
			Excused:    isExcused,
			RivalDoubt: "the runs of a similar file pass every check too",
			Dispute:    s.dispute,
		})
		return s
	}
}

// start enters the file as it lies on the disk, with the key that opens it if the pool has one.
func (s *search) start() {
	s.scope, s.restarted = scopes[s.End.Effort], map[string]bool{}
	a := s.contiguous(s.Header, nil)
	for i := 0; a != nil && a.Validator.seemsEncrypted && i < len(s.keys); i++ {
		opened := s.contiguous(s.Header, s.keys[i])
		if opened == nil {
			continue
		}
		// Under another key the first stream fails at once.
		if v := opened.Validator; v.plain || v.at-v.stream.start > cipherShowsWithin {
			a = opened
		}
	}
	s.enter(a)
}

// expand is the solver's Rules.Expand. An anchor that leads on may belong to a similar file, so the costlier steps are
// only put off, and no attempt is Done.
func (s *search) expand(a *attempt) {
	s.Spend(workPerTrial * int64(s.Waiting()))
	g := s.gapOf(a)
	defer s.Release(g.cuts...)
	if a.Step == byAnchors {
		s.joinAtAnchors(g)
	} else {
		s.scan(g)
		s.bridge(g)
	}
}

// byUrgency puts anchors before scans, and then the attempts that have come furthest.
func byUrgency(a, b *attempt) int {
	rank := func(t *attempt) int {
		switch {
		case t.Step == byAnchors:
			return 0
		case t.Notes.passed:
			return 2*byAllBlocks + t.Step
		}
		return t.Step + t.Risk
	}
	return cmp.Or(rank(a)-rank(b), a.Risk-b.Risk, cmp.Compare(b.Validator.tied, a.Validator.tied))
}

// byMerit prefers a file without doubts, then the one with fewer runs, then the likelier cuts.
func (s *search) byMerit(a, b *attempt) int {
	faults := func(x *attempt) (count int) {
		if x.Doubted {
			count += 2
		}
		if s.overlaps(x) {
			count++
		}
		return count
	}
	return cmp.Or(faults(a)-faults(b), len(a.Layout.Runs())-len(b.Layout.Runs()), b.Notes.signs-a.Notes.signs)
}

const (
	// workPerTrial is the cost of a fork.
	workPerTrial = 128
	// mostRisk bounds the joins of an attempt that nothing has confirmed yet.
	mostRisk = 2
	never    = math.MaxInt64
)

type attempt = solver.Attempt[*validator, notes]

type notes struct {
	// signs adds up what the disk shows for the joins.
	signs int
	// passed says that an anchor has led on from the attempt.
	passed bool
	// ignoresXRefs sets the loose sections aside, since the one that agrees furthest may be a similar file's.
	ignoresXRefs bool
}

// shift is what to add to a file offset to get the image offset, in the last run of an attempt.
func shift(a *attempt) int64 { return a.Next() - a.Layout.Len() }

// releaseDecoder is for a validator that will not be fed again.
func (v *validator) releaseDecoder() {
	if f := flateIn(v.stream.filter); f != nil {
		f.release()
	}
}

// inStream returns the progress of the stream that is being read, if there is one.
func (v *validator) inStream() (p progress) {
	if v.stream.filter != nil {
		p = v.stream.filter.progress()
	}
	return p
}

func (v *validator) inPicture() bool {
	_, picture := v.stream.filter.(*dct)
	return picture
}

// read is the solver's Rules.Read.
func (s *search) read(a *attempt, added int64) {
	const outputPerWork = 8
	before := a.Validator.inflated
	s.Read(a, added)
	s.Spend(max(a.Validator.inflated-before, 0) / outputPerWork)
	a.Progress = a.Validator.tied
}

// contiguous follows a file from its header.
func (s *search) contiguous(header int64, key *fileKey) *attempt {
	return s.Contiguous(&validator{audits: true, protection: protection{key: key}}, header)
}

// follow goes on from a cut at an image offset. It gives up, with nil, if the stream that it starts in goes on past the
// file offset due.
func (s *search) follow(cut *attempt, at, due int64) *attempt {
	return s.Follow(cut, at, func(a *attempt) bool {
		v := a.Validator
		return a.Alive() && v.stage == inData && v.stream.start == cut.Validator.stream.start && v.at > due
	})
}

func (s *search) enter(a *attempt) {
	if a == nil || a.Risk > mostRisk {
		return
	}
	key, supposed := a.Validator.key, a.Snapshots[0].Validator.key
	switch {
	case s.Seen(a, fmt.Sprint(supposed)):
	case a.Whole || key == supposed:
		if a.Risk > 0 {
			a.Progress = 0 // it is not offered unless it is whole
		}
		s.Enter(a)
	case !s.restarted[fmt.Sprint(key)]:
		// The trailer has given a key, under which a stream failed. With it each join can be checked at once.
		s.restarted[fmt.Sprint(key)] = true
		s.enter(s.contiguous(s.Header, key))
	}
}
