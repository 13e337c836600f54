package schedule_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/schedule"
	"sherd/phases/internal/store"
	"sherd/phases/internal/support/rig"
	"sherd/phases/internal/survey/blockhash"
	"sherd/phases/internal/validate/signature"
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
				calls = append(calls, n)
				efforts = append(efforts, effort)
				if effort == 2 {
					interrupt()
				}
			}}
		}
	}
	e := rig.New(t, rig.BrokenSeals(1), rig.For(format))
	_ = e.Carve(ctx)
	rig.Resume(t, e.Options.Options)
	if !slices.IsSorted(efforts) || efforts[len(efforts)-1] != core.MaxEffort || int(calls[len(calls)-1]) != len(calls) {
		t.Errorf("calls %v at efforts %v", calls, efforts)
	}
}

func TestALostManifestLineIsNoticedWhenALaterOneMakesUpTheCount(t *testing.T) {
	one, other := rig.Sample("png", 1), rig.Sample("png", 2)
	disk := rig.Disk(one, other)
	e := rig.Carve(t, disk, rig.For())
	_, second, _ := bytes.Cut(e.File("manifest.jsonl"), []byte("\n"))
	later := bytes.Replace(second, []byte(`"sha256":"`), []byte(`"sha256":"0`), 1)
	rig.Must(t, os.WriteFile(filepath.Join(e.Options.Out, "manifest.jsonl"), append(second, later...), 0o600))

	rig.Resume(t, e.Options.Options).WantValidated(one, other)
}

func TestAContiguousOnlyResumeDoesNotEndReassembly(t *testing.T) {
	options := rig.For(rig.SealedFormat())
	options.Budget = time.Nanosecond
	options = rig.Carve(t, rig.BrokenSeals(2), options).Options.Options
	options.Budget = 0
	for _, options.ContiguousOnly = range []bool{true, false} {
		rig.Resume(t, options)
	}
	if _, err := schedule.Resume(options); !errors.Is(err, schedule.ErrFinished) {
		t.Errorf("got %v", err)
	}
}

// FuzzParkedSearch feeds a candidate's stored search to the engine, which must at worst give that candidate up.
func FuzzParkedSearch(f *testing.F) {
	image := rig.BrokenSeals(2)
	options := config.Options{Formats: []core.Format{rig.SealedFormat()}, BlockSize: rig.Block, ListOnly: true}
	firstRound := func(t testing.TB, state []byte) *schedule.Run {
		e := rig.New(t, image, options)
		rig.Must(t, e.SurveyAndMap(t.Context()))
		e.Reassembly.OpenF1()
		rig.Must(t, e.Reassembly.PreparePools(t.Context()))
		e.Found.Candidates[0].Search = state
		ctx, stop := context.WithTimeout(t.Context(), time.Second)
		defer stop()
		_, _, err := e.Reassembly.Round(ctx)
		rig.Must(t, err)
		rig.Must(t, e.Close())
		return e
	}
	f.Add(firstRound(f, nil).Found.Candidates[0].Search)
	f.Fuzz(func(t *testing.T, state []byte) {
		if other := firstRound(t, bytes.Clone(state)).Found.Candidates[1]; other.KilledFor != "" || other.Service == 0 {
			t.Errorf("the other candidate is %+v", other.Standing)
		}
	})
}

// BenchmarkCheckpointOf100GiB reports how long a checkpoint holds up the workers at the end of a dense survey, with a
// million files and 100,000 candidates, and how much the one after it writes when nothing has changed.
func BenchmarkCheckpointOf100GiB(b *testing.B) {
	for b.Loop() {
		e := rig.New(b, make([]byte, rig.Block), config.Options{})
		for chunk := range int64(100 << 30 / evidence.ChunkSize) {
			hashes := make([]uint64, evidence.ChunkSize/rig.Block)
			for i := range hashes {
				hashes[i] = uint64(chunk<<8|int64(i)) * 0x9e3779b97f4a7c15
			}
			runs := []core.Run{{Offset: chunk * evidence.ChunkSize, Length: evidence.ChunkSize}}
			e.Found.Data = append(e.Found.Data, runs...)
			e.Survey.Hashes = append(e.Survey.Hashes, blockhash.Chunk{Hashes: hashes})
			e.Found.Files.List = append(e.Found.Files.List, slices.Repeat([][]core.Run{runs}, 10)...)
			c := candidate.New(e.Image.Size(), signature.At(&e.Options.Formats[0], chunk*evidence.ChunkSize))
			c.Best.Runs = runs
			c.Search = make([]byte, 1000)
			e.Found.Candidates = append(e.Found.Candidates, c)
		}
		started := time.Now()
		rig.Must(b, e.StartCheckpoint())
		b.ReportMetric(time.Since(started).Seconds()*1000, "stall-ms")
		rig.Must(b, e.Saver().Wait())
		b.ReportMetric(time.Since(started).Seconds(), "background-s")
		rig.Must(b, cmp.Or(e.StartCheckpoint(), e.Saver().Wait()))
		slot, err := os.Stat(filepath.Join(e.Options.Out, "checkpoint", "slot-b"))
		rig.Must(b, err)
		b.ReportMetric(float64(slot.Size()), "rewritten-bytes")
		_, _, err = checkpoint.Load[store.Head](store.Of(e.Options.Out))
		rig.Must(b, err)
		rig.Must(b, e.Close())
	}
}
