package pdf

import (
	"fmt"
	"math"

	"sherd/formats/internal/solver"
)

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
