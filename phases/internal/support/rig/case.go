// Package rig is for tests alone. It runs the engine on images in memory, and has toy formats for them.
package rig

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats"
	"sherd/phases/internal/control"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/schedule"
)

// WithImage completes options with the given image, a new case folder and, by default, every format.
func WithImage(t testing.TB, image []byte, options config.Options) config.Options {
	t.Helper()
	dir := t.TempDir()
	options.Image, options.Out = filepath.Join(dir, "disk.img"), filepath.Join(dir, "case")
	if err := os.WriteFile(options.Image, image, 0o400); err != nil {
		t.Fatal(err)
	}
	if options.Formats == nil {
		options.Formats = formats.All()
	}
	return options
}

func New(t testing.TB, image []byte, options config.Options) *schedule.Run {
	t.Helper()
	e, err := schedule.New(WithImage(t, image, options))
	Must(t, err)
	return e
}

func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Outcome is a finished case.
type Outcome struct {
	*testing.T
	image   []byte
	Records []core.Record
	Final   monitor.Snapshot
}

func Carve(t *testing.T, image []byte, options config.Options) Outcome {
	t.Helper()
	e := New(t, image, options)
	Must(t, e.Carve(t.Context()))
	return ReadCase(t, e, image)
}

// ReadCase also checks that every stored file is the bytes of its runs.
func ReadCase(t *testing.T, e *schedule.Run, image []byte) Outcome {
	t.Helper()
	o := Outcome{T: t, image: image, Final: e.Monitor.Snapshot()}
	manifest, err := os.ReadFile(filepath.Join(e.Options.Out, "manifest.jsonl"))
	Must(t, err)
	for line := range bytes.Lines(manifest) {
		var record core.Record
		Must(t, json.Unmarshal(line, &record))
		o.Records = append(o.Records, record)
		if record.Path != "" {
			stored, err := os.ReadFile(filepath.Join(e.Options.Out, record.Path))
			Must(t, err)
			if !bytes.Equal(stored, o.Content(record)) {
				t.Errorf("%s differs from its runs", record.Path)
			}
		}
	}
	return o
}

func (o Outcome) Content(record core.Record) []byte {
	return core.NewBlockvector(core.MemoryImage(o.image), record.Runs...).Bytes(0, int(record.Size))
}

func (o Outcome) Graded(grade core.Grade) []core.Record {
	return slices.DeleteFunc(slices.Clone(o.Records), func(r core.Record) bool { return r.Status != grade })
}

// WantValidated requires the VALIDATED files to be exactly the given ones, and returns their records in that order.
func (o Outcome) WantValidated(files ...[]byte) (records []core.Record) {
	o.Helper()
	left := o.Graded(core.Validated)
	for n, file := range files {
		i := slices.IndexFunc(left, func(r core.Record) bool { return bytes.Equal(o.Content(r), file) })
		if i < 0 {
			o.Fatalf("file %d, of %d bytes, is not VALIDATED; the manifest has %+v", n, len(file), o.Records)
		}
		records = append(records, left[i])
		left = slices.Delete(left, i, i+1)
	}
	if len(left) > 0 {
		o.Fatalf("wrongly VALIDATED: %+v", left)
	}
	return records
}

func OnlyPromising(o Outcome) core.Record {
	o.Helper()
	records := o.Graded(core.Promising)
	if len(records) != 1 {
		o.Fatalf("PROMISING: %+v", records)
	}
	return records[0]
}

func HasDoubt(record core.Record, words string) bool {
	return strings.Contains(strings.Join(record.Doubts, "\n"), words)
}

// Session is an interactive run, which stays open after its end.
type Session struct {
	*testing.T
	*schedule.Run
	Idle  chan struct{}
	ended chan error
}

func StartSession(t *testing.T, options config.Options, open func(config.Options) (*schedule.Run, error)) Session {
	s := Session{T: t, Idle: make(chan struct{}, 8), ended: make(chan error, 1)}
	options.Interactive, options.OnEvent = true, func(event monitor.Event) {
		if event.Kind == monitor.EventPhase && event.Phase == core.PhaseDone {
			s.Idle <- struct{}{}
		}
	}
	var err error
	s.Run, err = open(options)
	Must(t, err)
	go func() { s.ended <- s.Run.Carve(t.Context()) }()
	<-s.Idle
	return s
}

func (s Session) Do(command control.Command) control.Reply {
	s.Helper()
	reply, err := s.Control.Do(s.Context(), command)
	Must(s, err)
	return reply
}

func (s Session) Stop(image []byte) Outcome {
	s.Do(control.Command{Action: control.Stop})
	Must(s, <-s.ended)
	return ReadCase(s.T, s.Run, image)
}
