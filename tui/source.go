package tui

import (
	"context"

	"sherd/core"
	"sherd/phases"
)

// source is all that the screen knows of a case. Its methods are called from several goroutines.
type source interface {
	// Run returns once a Stop command is carried out, or the context ends. The screen stays up until then.
	Run(ctx context.Context) error
	// Snapshot is called for every frame, so it must be cheap.
	Snapshot() phases.Snapshot
	// Atlas returns the disk map, and may take its time. A map never changes once it is returned.
	Atlas() *diskMap
	// Do carries out a command of the operator. Its error is shown as it is.
	Do(ctx context.Context, command phases.Command) (phases.Reply, error)
	// Read returns up to n bytes from an offset of a layout, or none if the evidence is out of reach.
	Read(runs []core.Run, offset int64, n int) []byte
	// Preview draws a layout, if its format has pictures.
	Preview(format string, runs []core.Run, side int) (core.Preview, bool)
}

// diskMap says where every file and candidate lies at one moment.
type diskMap = phases.Atlas
