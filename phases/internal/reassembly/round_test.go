package reassembly_test

import (
	"slices"
	"testing"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/rig"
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
	quick, slow := rig.Seal(1, 3*rig.Block), rig.Seal(2, 3*rig.Block)
	image := rig.Disk(rig.Gapped(quick, 2, 1), rig.Head(slow, 2), rig.Filler(2, 1), rig.Tail(slow, 2))
	format, stored := rig.SealedFormat(), make(chan struct{})
	format.NewGuide = func() core.Validator { return stalling{format.NewValidator(), slow[:64], func() { <-stored }} }
	options := rig.For(format)
	options.Workers = 2
	options.CheckpointEvery = time.Millisecond
	e := rig.New(t, image, options)
	ended := make(chan error)
	go func() { ended <- e.Carve(t.Context()) }()

	hasSearch := func(c candidate.Saved) bool { return c.Stored.Search != nil }
	var saved []candidate.Saved
	for deadline := time.Now().Add(time.Minute); !slices.ContainsFunc(saved, hasSearch) && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
		if state, _, _ := checkpoint.Load[store.Head](store.Of(e.Options.Out)); state != nil {
			saved, _ = checkpoint.ReadList[candidate.Saved](state.Tables["candidates"])
		}
	}
	close(stored)
	rig.Must(t, <-ended)
	if !slices.ContainsFunc(saved, hasSearch) {
		t.Error("no checkpoint had the search that was over")
	}
	rig.ReadCase(t, e).WantValidated(quick, slow)
}
