// Package job bundles what every part of a run is given.
package job

import (
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/control"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/job/config"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/arena"
	"sherd/phases/internal/validate"
)

// Job holds the services of one run. It never changes, and has nothing that the run finds out: that is in package findings.
type Job struct {
	Options *config.Config
	Image   *evidence.Image
	Checker *validate.Checker
	Folder  *casefolder.Folder
	Monitor *monitor.Monitor
	Control *control.Control
}

// NewArena returns memory for tables, which spills into the case folder.
func (j *Job) NewArena() *arena.Arena {
	const inMemory = 4 << 20 // enough that a small image needs no file
	return arena.New(j.Folder.Scratch(), inMemory)
}
