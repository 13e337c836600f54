package phases

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/formats"
)

// session is an interactive run, which stays open after its end.
type session struct {
	*testing.T
	*Engine
	idle  chan struct{}
	ended chan error
}

func startSession(t *testing.T, options Options, open func(Options) (*Engine, error)) session {
	s := session{T: t, idle: make(chan struct{}, 8), ended: make(chan error, 1)}
	options.Interactive, options.OnEvent = true, func(event Event) {
		if event.Kind == EventPhase && event.Phase == core.PhaseDone {
			s.idle <- struct{}{}
		}
	}
	var err error
	s.Engine, err = open(options)
	must(t, err)
	go func() { s.ended <- s.Engine.Run(t.Context()) }()
	<-s.idle
	return s
}

func (s session) do(command Command) Reply {
	s.Helper()
	reply, err := s.Do(s.Context(), command)
	must(s, err)
	return reply
}

func (s session) stop(image []byte) outcome {
	s.do(Command{Action: Stop})
	must(s, <-s.ended)
	return readCase(s.T, s.Engine, image)
}

func TestAnAcceptedJoinFinishesAGivenUpCandidate(t *testing.T) {
	file, format := sealed(noise(1, 300*testBlock)), sealedFormat()
	format.Footers = nil
	image := laidOut(0, testBlock, blocks(file, 7, rest), filler(1, 9), blocks(file, 0, 7), filler(2, 300))
	s := startSession(t, withImage(t, image, Options{Formats: []core.Format{format}, BlockSize: testBlock}), New)
	c := s.do(Command{Action: Queue}).Candidates[0]
	if c.State != GivenUp {
		t.Fatalf("got %+v", c)
	}
	for _, bad := range []Command{{At: 100}, {At: 1 << 40}, {At: testBlock, Offset: 5}, {At: testBlock, Offset: c.Offset}} {
		bad.Action, bad.ID = Accept, c.ID
		if _, err := s.Do(t.Context(), bad); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
	s.do(Command{Action: Publish})
	s.do(Command{Action: Accept, ID: c.ID[:6], At: 7 * testBlock, Offset: 0})
	<-s.idle
	result := s.stop(image)
	if got := result.wantValidated(file)[0]; len(result.records) != 1 || !got.Joins[0].ByOperator || !got.Decisions[0].Accepted {
		t.Errorf("got %+v", result.records)
	}
	for _, stale := range []string{"INPROGRESS", "PROMISING"} {
		if left, _ := filepath.Glob(filepath.Join(s.options.Out, stale, "*", "*")); left != nil {
			t.Errorf("%v is left", left)
		}
	}
}

func TestARejectedJoinStaysRejectedAfterAResume(t *testing.T) {
	photo := sample("jpeg", 1)
	image := laidOut(0, testBlock, blocks(photo, 0, 3), filler(1, 2), blocks(photo, 3, 6))
	options := withImage(t, image, Options{BlockSize: testBlock})
	s := startSession(t, options, New)
	c := s.do(Command{Action: Queue}).Candidates[0]
	if len(c.Joins) != 1 {
		t.Fatalf("got %+v", c)
	}
	s.do(Command{Action: Reject, ID: c.ID, At: c.Joins[0].At, Offset: c.Joins[0].Offset})
	s.stop(image)

	options, err := RecordedOptions(options.Out, formats.All())
	must(t, err)
	options.Reopen = true
	s = startSession(t, options, Resume)
	s.do(Command{Action: Prioritize, ID: c.ID})
	<-s.idle
	got := s.stop(image).records
	if len(got) != 1 || len(got[0].Decisions) != 1 || slices.ContainsFunc(got[0].Runs, func(r core.Run) bool { return r.Offset == c.Joins[0].Offset }) {
		t.Errorf("got %+v", got)
	}
}

// counter is a strategy whose carve state is the number of times that it was asked.
type counter struct {
	calls byte
	asked func(calls byte, effort int)
}

func (c *counter) MarshalBinary() ([]byte, error)    { return []byte{c.calls}, nil }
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
	format := sealedFormat()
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
	e := newEngine(t, brokenSeals(1), Options{Formats: []core.Format{format}, BlockSize: testBlock})
	_ = e.Run(ctx)
	e, err := Resume(e.options)
	must(t, err)
	must(t, e.Run(t.Context()))
	if !slices.IsSorted(efforts) || efforts[len(efforts)-1] != core.MaxEffort || int(calls[len(calls)-1]) != len(calls) {
		t.Errorf("calls %v at efforts %v", calls, efforts)
	}
}

// FuzzParkedSearch feeds a candidate's stored search to the engine, which must at worst give that candidate up.
func FuzzParkedSearch(f *testing.F) {
	image := brokenSeals(2)
	options := Options{Formats: []core.Format{sealedFormat()}, BlockSize: testBlock, ListOnly: true, Budget: time.Second}
	firstRound := func(t testing.TB, state []byte) *Engine {
		e := newEngine(t, image, options)
		must(t, e.survey(t.Context()))
		must(t, e.buildBlockmap(t.Context(), *e.found.guess.Load(), ""))
		e.openF1()
		must(t, e.preparePools(t.Context()))
		e.candidates[0].Search = state
		ctx, stop := context.WithTimeout(t.Context(), options.Budget)
		defer stop()
		must(t, e.serve(ctx, e.queue.takeRound(false)))
		must(t, e.writer.Close())
		e.release()
		return e
	}
	f.Add(firstRound(f, nil).candidates[0].Search)
	f.Fuzz(func(t *testing.T, state []byte) {
		if other := firstRound(t, bytes.Clone(state)).candidates[1]; other.Abandoned != "" || other.Service == 0 {
			t.Errorf("the other candidate is %+v", other.standing)
		}
	})
}

// BenchmarkCheckpointOf100GiB reports how long a checkpoint holds up the workers at the end of a dense survey, with a
// million files and 100,000 candidates, and how much the one after it writes when nothing has changed.
func BenchmarkCheckpointOf100GiB(b *testing.B) {
	for b.Loop() {
		e := newEngine(b, make([]byte, testBlock), Options{})
		for chunk := range int64(100 << 30 / chunkSize) {
			hashes := make([]uint64, chunkSize/testBlock)
			for i := range hashes {
				hashes[i] = uint64(chunk<<8|int64(i)) * 0x9e3779b97f4a7c15
			}
			runs := []core.Run{{Offset: chunk * chunkSize, Length: chunkSize}}
			e.found.data, e.found.hashes = append(e.found.data, runs...), append(e.found.hashes, chunkHashes{Hashes: hashes})
			e.recovered.files = append(e.recovered.files, slices.Repeat([][]core.Run{runs}, 10)...)
			c := e.newCandidate(mark{&e.options.Formats[0], chunk * chunkSize})
			c.Best.Runs, c.Search = runs, make([]byte, 1000)
			e.candidates = append(e.candidates, c)
		}
		started := time.Now()
		must(b, e.startCheckpoint())
		b.ReportMetric(time.Since(started).Seconds()*1000, "stall-ms")
		must(b, e.saver.wait())
		b.ReportMetric(time.Since(started).Seconds(), "background-s")
		must(b, e.checkpoint())
		slot, err := os.Stat(filepath.Join(e.options.Out, "checkpoint", "slot-b"))
		must(b, err)
		b.ReportMetric(float64(slot.Size()), "rewritten-bytes")
		_, _, err = checkpoint.Load[head](storeOf(e.options.Out))
		must(b, err)
		must(b, e.writer.Close())
		e.release()
	}
}
