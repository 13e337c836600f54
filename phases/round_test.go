package phases

import (
	"slices"
	"testing"
	"time"

	"sherd/checkpoint"
	"sherd/core"
)

// stalling is a guide that calls wait before it reads a file with a given start.
type stalling struct {
	core.Validator
	start []byte
	wait  func()
}

func (s stalling) Fork() core.Validator { return stalling{s.Validator.Fork(), s.start, s.wait} }

func (s stalling) Feed(content core.Content) core.Verdict {
	if slices.Equal(content.Bytes(0, len(s.start)), s.start) {
		s.wait()
	}
	return s.Validator.Feed(content)
}

func TestACheckpointInALongRoundKeepsTheTurnsThatAreOver(t *testing.T) {
	quick, slow := sealed(noise(1, 3*testBlock)), sealed(noise(2, 3*testBlock))
	image := laidOut(0, testBlock, blocks(quick, 0, 2), filler(1, 1), blocks(quick, 2, rest),
		blocks(slow, 0, 2), filler(2, 1), blocks(slow, 2, rest))
	format, banked := sealedFormat(), make(chan struct{})
	format.NewGuide = func() core.Validator { return stalling{format.NewValidator(), slow[:64], func() { <-banked }} }
	e := newEngine(t, image, Options{Formats: []core.Format{format}, BlockSize: testBlock, Workers: 2, CheckpointEvery: time.Millisecond})
	ended := make(chan error)
	go func() { ended <- e.Run(t.Context()) }()

	hasSearch := func(c savedCandidate) bool { return c.Standing.Search != nil }
	var saved []savedCandidate
	for deadline := time.Now().Add(time.Minute); !slices.ContainsFunc(saved, hasSearch) && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
		if state, _, _ := checkpoint.Load[head](storeOf(e.options.Out)); state != nil {
			saved, _ = checkpoint.ReadList[savedCandidate](state.Tables[candidateList])
		}
	}
	close(banked)
	must(t, <-ended)
	if !slices.ContainsFunc(saved, hasSearch) {
		t.Error("no checkpoint had the search that was over")
	}
	readCase(t, e, image).wantValidated(quick, slow)
}
