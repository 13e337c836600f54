package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"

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
	lock              sync.Mutex
	progress, results io.Writer
	announced         []core.Phase
}

func (r *textReporter) line(label, text string) {
	r.lock.Lock()
	defer r.lock.Unlock()
	fmt.Fprintf(r.progress, "%-7s %s\n", label, text)
}

func (r *textReporter) event(event phases.Event) {
	switch event.Kind {
	case phases.EventPhase:
		// Phases alternate quickly once reassembly runs. The log has every change.
		if !slices.Contains(r.announced, event.Phase) {
			r.announced = append(r.announced, event.Phase)
			r.line(string(event.Phase), event.Message)
		}
	case phases.EventGrid, phases.EventWarning:
		r.line(string(event.Kind), event.Message)
	}
}

func (r *textReporter) tick(s phases.Snapshot) {
	text := fmt.Sprintf("%d validated, %d candidates, %s elapsed", s.Sum().Validated, s.Candidates, s.Elapsed.Round(time.Second))
	if s.Phase == core.PhaseSurvey {
		text = fmt.Sprintf("%d%% of %s at %s/s, ETA %s, %s",
			100*s.Surveyed/s.Total, bytesText(s.Total), bytesText(int64(s.Rate())), s.ETA().Round(time.Second), text)
	}
	r.line(string(s.Phase), text)
}

func (r *textReporter) summary(s phases.Snapshot, _ bool) {
	table := tabwriter.NewWriter(r.results, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "type\tvalidated\treassembled\tpromising\tsize\t")
	for _, count := range append(s.Types, s.Sum()) {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%s\t\n", count.Type, count.Validated, count.Reassembled, count.Promising, bytesText(count.Bytes))
	}
	_ = table.Flush()
	fmt.Fprintf(r.results, "Read %s at %s/s; %s in all. The results are in %s\n",
		bytesText(s.Surveyed), bytesText(int64(s.Rate())), s.Elapsed.Round(time.Millisecond), s.Out)
}

func bytesText(n int64) string { return humanize.IBytes(uint64(n)) }

type jsonReporter struct {
	lock    sync.Mutex
	encoder *json.Encoder
}

// statusEvent is the JSON form of both progress and the summary.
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
	Interrupted    bool               `json:"interrupted"`
}

func newJSONReporter(w io.Writer) *jsonReporter { return &jsonReporter{encoder: json.NewEncoder(w)} }

func (r *jsonReporter) event(event phases.Event) {
	r.lock.Lock()
	defer r.lock.Unlock()
	_ = r.encoder.Encode(event) // the manifest is the record; the stream is a courtesy
}

func (r *jsonReporter) tick(s phases.Snapshot) { r.status("progress", s, false) }

func (r *jsonReporter) summary(s phases.Snapshot, interrupted bool) {
	r.status("summary", s, interrupted)
}

func (r *jsonReporter) status(kind string, s phases.Snapshot, interrupted bool) {
	r.lock.Lock()
	defer r.lock.Unlock()
	sum := s.Sum()
	_ = r.encoder.Encode(statusEvent{
		Event: kind, Time: time.Now().UTC(), Phase: s.Phase, ElapsedSeconds: s.Elapsed.Seconds(),
		SurveyedBytes: s.Surveyed, TotalBytes: s.Total, BytesPerSecond: int64(s.Rate()), ETASeconds: s.ETA().Seconds(),
		Candidates: s.Candidates, Validated: sum.Validated, Promising: sum.Promising, Types: s.Types,
		Out: s.Out, Interrupted: interrupted,
	})
}
