package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"slices"
	"time"

	"github.com/dustin/go-humanize/english"

	"sherd/core"
	"sherd/phases"
)

// reporter tells a script or a log about a run. Its methods are called from several goroutines.
type reporter interface {
	event(phases.Event)
	tick(phases.Snapshot)
	summary(final phases.Snapshot, interrupted bool)
}

// Progress comes often at first and then slowly, so that the log of a long run stays short.
const (
	firstTick = time.Second
	slowTick  = 30 * time.Second
)

func runHeadless(ctx context.Context, engine *phases.Engine, report reporter) error {
	done := make(chan error)
	go func() { done <- engine.Run(ctx) }()
	for wait := firstTick; ; {
		select {
		case err := <-done:
			return err
		case <-time.After(wait):
			snapshot := engine.Snapshot()
			report.tick(snapshot)
			wait = min(max(snapshot.Elapsed/10, firstTick), slowTick)
		}
	}
}

type textReporter struct {
	progress  *log.Logger // which lets several goroutines write a line each
	results   io.Writer
	announced []core.Phase
}

func (r *textReporter) line(label, text string) { r.progress.Printf("%-8s %s\n", label, text) }

func (r *textReporter) event(event phases.Event) {
	switch event.Kind {
	case phases.EventPhase:
		// Phases alternate quickly once reassembly runs. The log has every change.
		if !slices.Contains(r.announced, event.Phase) {
			r.announced = append(r.announced, event.Phase)
			r.line(string(event.Phase), event.Message)
		}
	case phases.EventGrid, phases.EventWarning, phases.EventOperator:
		r.line(string(event.Kind), event.Message)
	}
}

func (r *textReporter) tick(s phases.Snapshot) {
	if !s.Paused && s.Phase != core.PhaseDone {
		r.line(string(s.Phase), progressText(s))
	}
}

func progressText(s phases.Snapshot) string {
	text := fmt.Sprintf("%d validated, %s, %s elapsed",
		s.Sum().Validated, countOf(s.Candidates, "candidate"), s.Elapsed.Round(time.Second))
	if s.Hashing > 0 {
		return fmt.Sprintf("hashing the image, %d%% done, %s", int(100*s.Hashing), text)
	}
	if s.Phase != core.PhaseSurvey {
		return text
	}
	return fmt.Sprintf("%d%% of %s at %s/s, ETA %s, %s",
		100*s.Surveyed/s.Total, bytesText(s.Total), bytesText(int64(s.Rate())), s.ETA().Round(time.Second), text)
}

func (r *textReporter) summary(s phases.Snapshot, interrupted bool) {
	_ = printTypeCounts(r.results, s)
	if s.Account != (phases.Account{}) { // a shard leaves that to the merge
		_ = printAccount(r.results, s)
	}
	if s.PassedOver.Headers > 0 {
		headers := english.Plural(s.PassedOver.Headers, "header was", "headers were")
		fmt.Fprintf(r.results, "%s passed over at a limit: report.xml lists where.\n", headers)
	}
	printImageHash(r.results, s.ImageHash)
	fmt.Fprintf(r.results, "Read %s at %s/s; %s in all. The results are in %s\n",
		bytesText(s.Surveyed), bytesText(int64(s.Rate())), s.Elapsed.Round(time.Millisecond), s.Out)
	if s.Stopped != "" && !interrupted {
		fmt.Fprintf(r.results, "Not finished: %s. 'sherd resume' goes on from here.\n", s.Stopped)
	}
}

// jsonReporter ignores errors: the manifest is the record, and the stream a courtesy.
type jsonReporter struct{ stream *log.Logger }

// statusEvent is the JSON form of progress, status and the summary.
type statusEvent struct {
	Event          string             `json:"event"`
	Time           time.Time          `json:"time"`
	Phase          core.Phase         `json:"phase"`
	ElapsedSeconds float64            `json:"elapsed_seconds"`
	SurveyedBytes  int64              `json:"surveyed_bytes"`
	TotalBytes     int64              `json:"total_bytes"`
	BytesPerSecond int64              `json:"bytes_per_second"`
	ETASeconds     float64            `json:"eta_seconds"`
	Candidates     int                `json:"candidates"`
	Validated      int                `json:"validated"`
	Promising      int                `json:"promising"`
	Types          []phases.TypeCount `json:"types"`
	Out            string             `json:"out"`
	Trials         int64              `json:"trials"`
	Paused         bool               `json:"paused"`
	Hashing        float64            `json:"hashing,omitempty"`
	Checkpointed   time.Time          `json:"checkpointed,omitzero"`
	Stopped        string             `json:"stopped,omitempty"`
	Interrupted    bool               `json:"interrupted"`
	// Only the summary has these.
	Account    phases.Account    `json:"bytes,omitzero"`
	ImageHash  phases.ImageHash  `json:"image_hash,omitzero"`
	PassedOver phases.PassedOver `json:"passed_over,omitzero"`
}

func printLine[T phases.Event | statusEvent](stream *log.Logger, event T) {
	if line, err := json.Marshal(event); err == nil {
		stream.Printf("%s", line)
	}
}

func (r *jsonReporter) event(event phases.Event) { printLine(r.stream, event) }
func (r *jsonReporter) tick(s phases.Snapshot)   { printLine(r.stream, newStatusEvent("progress", s)) }

func (r *jsonReporter) summary(s phases.Snapshot, interrupted bool) {
	event := newStatusEvent("summary", s)
	event.Interrupted, event.Account, event.ImageHash, event.PassedOver = interrupted, s.Account, s.ImageHash, s.PassedOver
	printLine(r.stream, event)
}

func newStatusEvent(kind string, s phases.Snapshot) statusEvent {
	sum := s.Sum()
	return statusEvent{
		Event: kind, Time: time.Now().UTC(), Phase: s.Phase, ElapsedSeconds: s.Elapsed.Seconds(),
		SurveyedBytes: s.Surveyed, TotalBytes: s.Total, BytesPerSecond: int64(s.Rate()), ETASeconds: s.ETA().Seconds(),
		Candidates: s.Candidates, Validated: sum.Validated, Promising: sum.Promising, Trials: s.Trials, Types: s.Types,
		Out: s.Out, Paused: s.Paused || s.DiskFull, Hashing: s.Hashing, Checkpointed: s.Checkpointed, Stopped: s.Stopped,
	}
}
