package store

import (
	"runtime"

	"github.com/dustin/go-humanize/english"

	"sherd/checkpoint"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/job"
)

// Saver writes checkpoints in the background, one at a time.
type Saver struct {
	*job.Job
	Lists
	Store *checkpoint.Store
	// writing gives the result of the checkpoint that is being written, if one is.
	writing chan error
}

// WriteSettings stores the settings, which make a folder a case.
func (s *Saver) WriteSettings() error {
	settings, err := s.Options.Settings()
	if err != nil {
		return err
	}
	settings.ImageSize = s.Image.Size()
	settings.SectorSize = s.Options.SectorSize(s.Image.SectorSize())
	settings.Sample = s.Image.Identity.Sample
	return s.Folder.Try(func() error { return checkpoint.WriteSettings(s.Store, Settings{settings, s.Image.Identity.Pages}) })
}

// Busy reports that a checkpoint is being written.
func (s *Saver) Busy() bool { return s.writing != nil && len(s.writing) == 0 }

// Wait returns the result of the last checkpoint, once.
func (s *Saver) Wait() error {
	if s.writing == nil {
		return nil
	}
	err := <-s.writing
	s.writing = nil
	return err
}

// Start begins a checkpoint of a state, with the candidates of the findings. It copies those, and all else that it stores
// never changes. Wait must have returned since the last call.
func (s *Saver) Start(state *State, found *findings.Findings) {
	tables, disk := s.tables(state, found.Candidates), found.Disk
	done := make(chan error, 1)
	s.writing = done
	go func() {
		// File bytes are durable before the checkpoint that counts them.
		err := s.Folder.Sync()
		if err == nil {
			err = s.Folder.Try(func() error { return checkpoint.Save(s.Store, state.Head, tables) })
		}
		if err == nil {
			s.Monitor.Checkpointed("written, with " + english.Plural(state.Progress.Listed, "validated file", ""))
		}
		runtime.KeepAlive(disk) // its tables go with it
		done <- err
	}()
}
