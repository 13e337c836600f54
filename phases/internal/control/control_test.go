package control_test

import (
	"path/filepath"
	"slices"
	"testing"

	"sherd/core"
	"sherd/formats"
	"sherd/phases"
	"sherd/phases/internal/control"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

func TestAnAcceptedJoinFinishesAGivenUpCandidate(t *testing.T) {
	file, format := rig.Seal(1, 300*rig.Block), rig.SealedFormat()
	format.Footers = nil
	image := rig.Disk(rig.Tail(file, 7), rig.Filler(1, 9), rig.Head(file, 7), rig.Filler(2, 300))
	s := rig.StartSession(t, schedule.New, rig.WithImage(t, image, rig.For(format)))
	c := s.Do(control.Command{Action: control.Queue}).Candidates[0]
	if c.State != candidate.GivenUp {
		t.Fatalf("got %+v", c)
	}
	joins := []control.Command{{At: 100}, {At: 1 << 40}, {At: rig.Block, Offset: 5}, {At: rig.Block, Offset: c.Offset}}
	for _, bad := range joins {
		bad.Action, bad.ID = control.Accept, c.ID
		if _, err := s.Control.Do(t.Context(), bad); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
	s.Do(control.Command{Action: control.Publish})
	s.Do(control.Command{Action: control.Accept, ID: c.ID[:6], At: 7 * rig.Block, Offset: 0})
	<-s.Idle
	result := s.Stop()
	if got := result.WantValidated(file)[0]; len(result.Records) != 1 || !got.Joins[0].ByOperator || !got.Decisions[0].Accepted {
		t.Errorf("got %+v", result.Records)
	}
	for _, stale := range []string{"INPROGRESS", "PROMISING"} {
		if left, _ := filepath.Glob(filepath.Join(s.Options.Out, stale, "*", "*")); left != nil {
			t.Errorf("%v is left", left)
		}
	}
}

func TestARejectedJoinStaysRejectedAfterAResume(t *testing.T) {
	photo := rig.Sample("jpeg", 1)
	image := rig.Disk(rig.Head(photo, 3), rig.Filler(1, 2), rig.Blocks(photo, 3, 6))
	options := rig.WithImage(t, image, rig.For())
	s := rig.StartSession(t, schedule.New, options)
	c := s.Do(control.Command{Action: control.Queue}).Candidates[0]
	if len(c.Joins) != 1 {
		t.Fatalf("got %+v", c)
	}
	s.Do(control.Command{Action: control.Reject, ID: c.ID, At: c.Joins[0].At, Offset: c.Joins[0].Offset})
	s.Stop()

	options, err := phases.RecordedOptions(options.Out, formats.All())
	rig.Must(t, err)
	options.Reopen = true
	s = rig.StartSession(t, schedule.Resume, options)
	s.Do(control.Command{Action: control.Prioritize, ID: c.ID})
	<-s.Idle
	got := s.Stop().Records
	rejected := func(run core.Run) bool { return run.Offset == c.Joins[0].Offset }
	if len(got) != 1 || len(got[0].Decisions) != 1 || slices.ContainsFunc(got[0].Runs, rejected) {
		t.Errorf("got %+v", got)
	}
}

func TestAPaceThatIsSetAfterTheEndShowsNoPause(t *testing.T) {
	s := rig.StartSession(t, schedule.New, rig.WithImage(t, rig.Filler(1, 1), rig.For()))
	s.Do(control.Command{Action: control.Step})
	s.Monitor.Finish("", false) // as if the run had ended within that step
	s.Do(control.Command{Action: control.SetPace, Pace: 1})
	if got := s.Stop().Final; got.Paused || got.Pace != 1 {
		t.Errorf("paused is %v, and the pace %v", got.Paused, got.Pace)
	}
}
