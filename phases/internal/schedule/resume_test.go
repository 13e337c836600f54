package schedule_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"sherd/core"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/support/rig"
)

// counter is a strategy whose carve state is the number of times that it was asked.
type counter struct {
	calls byte
	asked func(calls byte, effort int)
}

func (c *counter) MarshalBinary() ([]byte, error) { return []byte{c.calls}, nil }

func (c *counter) UnmarshalBinary(data []byte) error { c.calls = data[0]; return nil }

func (c *counter) Propose(end core.DeadEnd) core.Proposal {
	c.calls++
	c.asked(c.calls, end.Effort)
	return core.Proposal{NoScan: true}
}

func TestCarveStateAndEffortSurviveAResume(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var calls []byte
	var efforts []int
	format := rig.SealedFormat()
	format.Plan = func(core.Pool) func() core.Strategy {
		return func() core.Strategy {
			return &counter{asked: func(n byte, effort int) {
				calls, efforts = append(calls, n), append(efforts, effort)
				if effort == 2 {
					interrupt()
				}
			}}
		}
	}
	e := rig.New(t, rig.BrokenSeals(1), config.Options{Formats: []core.Format{format}, BlockSize: rig.Block})
	_ = e.Carve(ctx)
	e, err := schedule.Resume(e.Options.Options)
	rig.Must(t, err)
	rig.Must(t, e.Carve(t.Context()))
	if !slices.IsSorted(efforts) || efforts[len(efforts)-1] != core.MaxEffort || int(calls[len(calls)-1]) != len(calls) {
		t.Errorf("calls %v at efforts %v", calls, efforts)
	}
}

func TestALostManifestLineIsNoticedWhenALaterOneMakesUpTheCount(t *testing.T) {
	one, other := rig.Sample("png", 1), rig.Sample("png", 2)
	disk := rig.LaidOut(0, rig.Block, one, other)
	e := rig.New(t, disk, config.Options{BlockSize: rig.Block})
	rig.Must(t, e.Carve(t.Context()))
	path := filepath.Join(e.Options.Out, "manifest.jsonl")
	manifest, err := os.ReadFile(path)
	rig.Must(t, err)
	_, second, _ := bytes.Cut(manifest, []byte("\n"))
	later := bytes.Replace(second, []byte(`"sha256":"`), []byte(`"sha256":"0`), 1)
	rig.Must(t, os.WriteFile(path, append(second, later...), 0o600))

	e, err = schedule.Resume(e.Options.Options)
	rig.Must(t, err)
	rig.Must(t, e.Carve(t.Context()))
	rig.ReadCase(t, e, disk).WantValidated(one, other)
}

func TestAContiguousOnlyResumeDoesNotEndReassembly(t *testing.T) {
	options := rig.WithImage(t, rig.BrokenSeals(2), config.Options{Formats: []core.Format{rig.SealedFormat()}, BlockSize: rig.Block, Budget: time.Nanosecond})
	e, err := schedule.New(options)
	rig.Must(t, err)
	rig.Must(t, e.Carve(t.Context()))
	options.Budget = 0
	for _, options.ContiguousOnly = range []bool{true, false} {
		e, err = schedule.Resume(options)
		rig.Must(t, err)
		rig.Must(t, e.Carve(t.Context()))
	}
	if _, err := schedule.Resume(options); !errors.Is(err, schedule.ErrFinished) {
		t.Errorf("got %v", err)
	}
}
