// Package rig is for tests alone. It runs the engine on images in memory, and has toy formats for them.
package rig

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"sherd/core"
	"sherd/formats"
	"sherd/phases/internal/control"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/schedule"
)

// For returns options for blocks of the usual size, and for some formats or else all.
func For(formats ...core.Format) config.Options {
	return config.Options{Formats: formats, BlockSize: Block}
}

// ContiguousFor is For without reassembly.
func ContiguousFor(formats ...core.Format) config.Options {
	return config.Options{Formats: formats, BlockSize: Block, ContiguousOnly: true}
}

// WithImage completes options with the given image, a new case folder and, by default, every format.
func WithImage(t testing.TB, image []byte, options config.Options) config.Options {
	t.Helper()
	dir := t.TempDir()
	options.Image, options.Out = filepath.Join(dir, "disk.img"), filepath.Join(dir, "case")
	Must(t, os.WriteFile(options.Image, image, 0o400))
	if options.Formats == nil {
		options.Formats = formats.All()
	}
	return options
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Opener is schedule.New or schedule.Resume.
type Opener func(config.Options) (*schedule.Run, error)

// Open returns a run that has not begun to carve.
func Open(t testing.TB, open Opener, options config.Options) *schedule.Run {
	t.Helper()
	run, err := open(options)
	Must(t, err)
	return run
}

// New is Open for a new case of an image.
func New(t testing.TB, image []byte, options config.Options) *schedule.Run {
	t.Helper()
	return Open(t, schedule.New, WithImage(t, image, options))
}

// Outcome is a run that has ended, and its case.
type Outcome struct {
	*testing.T
	*schedule.Run
	Records []core.Record
	Final   monitor.Snapshot
}

// Finish lets a run carve to its end.
func Finish(t *testing.T, run *schedule.Run) Outcome {
	t.Helper()
	Must(t, run.Carve(t.Context()))
	return ReadCase(t, run)
}

// Carve finishes a new case of an image.
func Carve(t *testing.T, image []byte, options config.Options) Outcome {
	t.Helper()
	return Finish(t, New(t, image, options))
}

// Resume finishes a case that exists.
func Resume(t *testing.T, options config.Options) Outcome {
	t.Helper()
	return Finish(t, Open(t, schedule.Resume, options))
}

// ReadCase also checks that every stored file is the bytes of its runs, unless it says that zeros stand in for some.
func ReadCase(t *testing.T, run *schedule.Run) Outcome {
	t.Helper()
	o := Outcome{T: t, Run: run, Final: run.Monitor.Snapshot()}
	for line := range bytes.Lines(o.File("manifest.jsonl")) {
		var record core.Record
		Must(t, json.Unmarshal(line, &record))
		o.Records = append(o.Records, record)
		if record.Path != "" && !evidence.HoldsStandIns(&record) && !bytes.Equal(o.File(record.Path), o.Content(record)) {
			t.Errorf("%s differs from its runs", record.Path)
		}
	}
	return o
}

// File reads a file of the case folder.
func (o Outcome) File(name string) []byte {
	data, err := os.ReadFile(filepath.Join(o.Options.Out, name))
	Must(o, err)
	return data
}

// Content reads a record's runs from the image.
func (o Outcome) Content(record core.Record) []byte {
	image, err := os.Open(o.Options.Image)
	Must(o, err)
	defer image.Close()
	var content bytes.Buffer
	for _, run := range record.Runs {
		_, err := content.ReadFrom(io.NewSectionReader(image, run.Offset, run.Length))
		Must(o, err)
	}
	return content.Bytes()
}

// Graded returns the records of one grade.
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

// OnlyPromising requires one PROMISING file, and returns it.
func (o Outcome) OnlyPromising() core.Record {
	o.Helper()
	records := o.Graded(core.Promising)
	if len(records) != 1 {
		o.Fatalf("PROMISING: %+v", records)
	}
	return records[0]
}

// HasDoubt reports that one of a record's doubts holds some words.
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

// StartSession returns when the run has first come to its end. Idle yields a value each later time.
func StartSession(t *testing.T, open Opener, options config.Options) Session {
	s := Session{T: t, Idle: make(chan struct{}, 8), ended: make(chan error, 1)}
	options.Interactive = true
	options.OnEvent = func(event monitor.Event) {
		if event.Kind == monitor.EventPhase && event.Phase == core.PhaseDone {
			s.Idle <- struct{}{}
		}
	}
	s.Run = Open(t, open, options)
	go func() { s.ended <- s.Carve(t.Context()) }()
	<-s.Idle
	return s
}

// Do requires a command to succeed.
func (s Session) Do(command control.Command) control.Reply {
	s.Helper()
	reply, err := s.Control.Do(s.Context(), command)
	Must(s, err)
	return reply
}

// Stop ends the session.
func (s Session) Stop() Outcome {
	s.Do(control.Command{Action: control.Stop})
	Must(s, <-s.ended)
	return ReadCase(s.T, s.Run)
}
