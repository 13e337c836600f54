// Package survey reads the image once, in order. It finds the headers and footers, and hashes the blocks. The first pass of
// phase C rides along, since a physically contiguous file needs no grid: it is validated while its bytes are in memory.
package survey

import (
	"context"
	"sync/atomic"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/survey/blockhash"
	"sherd/phases/internal/validate/signature"
	"sherd/vecscan"
)

// Survey commits what it finds chunk by chunk, in the order of the image, whichever worker finishes first.
type Survey struct {
	*job.Job
	Place
	// Hashes holds those of each chunk of the findings' Data, until there is a blockmap.
	Hashes []blockhash.Chunk
	// Scratch holds the hashes, which go with it.
	Scratch core.Allocator

	found *findings.Findings
	// guess is the grid by the files so far. Blocks are hashed by it, in the hope that it holds.
	guess atomic.Pointer[core.Grid]
	// warnedOf is the last reason given for passing over headers.
	warnedOf string
}

// Place is where the survey stands.
type Place struct {
	// Bytes is how much of the window has been read.
	Bytes int64 `cbor:"bytes"`
	// ValidatedTo and ConfirmedTo are where the last validated file and the last candidate's confirmed prefix end.
	ValidatedTo int64 `cbor:"validated_to"`
	ConfirmedTo int64 `cbor:"confirmed_to"`
	// BombsTo is the same for the last bomb.
	BombsTo int64 `cbor:"bombs_to,omitempty"`
	// AllowanceTo is the offset at which the allowance for bombs is whole again.
	AllowanceTo int64 `cbor:"allowance_to,omitempty"`
	// Selective says that it has passed over ranges that the operator had covered.
	Selective bool `cbor:"selective,omitempty"`
	// Passed counts the headers that were beyond a limit.
	Passed monitor.PassedOver `cbor:"passed,omitzero"`
}

// Chunk is what was found in one chunk. Its lists are in the order of the image.
type Chunk struct {
	Run        core.Run
	Hashes     blockhash.Chunk
	Candidates []*candidate.Candidate
	Footers    []signature.Mark
	// passed counts the headers that were passed over.
	passed int
	// fresh says that this run has just read it.
	fresh bool
}

// New returns a survey that has read nothing.
func New(found *findings.Findings) *Survey {
	return &Survey{Job: found.Job, found: found, Scratch: found.NewArena()}
}

// Rest is the part of the window that is still to be surveyed.
func (s *Survey) Rest() core.Run {
	return core.Run{Offset: s.Image.Window.Offset + s.Bytes, Length: s.Image.Window.Length - s.Bytes}
}

// Begin comes before Read, or before the first Commit of chunks that were read elsewhere.
func (s *Survey) Begin() {
	s.Monitor.Enter(core.PhaseSurvey, 1, "reading the image")
	s.guessGrid()
	s.Selective = s.Selective || len(s.found.Edits.Covered) > 0
}

func (s *Survey) guessGrid() {
	grid, _ := s.found.Grids.First()
	s.guess.Store(&grid)
}

// Read surveys the rest of the window.
func (s *Survey) Read(ctx context.Context) error {
	const (
		keepMapped  = 128 << 20 // behind the survey's position
		releaseStep = 32 << 20  // is unmapped at once, since each time interrupts every processor
	)
	defer s.Image.Sweep()()
	rest := s.Rest()
	return pipeline.InOrder(ctx, s.Options.Threads(), int(evidence.Chunks(rest)), func(i int) Chunk {
		return evidence.Retry(s.Image, func() Chunk { return s.readChunk(ctx, evidence.Chunk(rest, int64(i))) })
	}, func(chunk Chunk) error {
		if err := s.followBombs(ctx, chunk.Candidates); err != nil {
			return err
		}
		if (s.Bytes+chunk.Run.Length)%releaseStep == 0 {
			s.Image.Release(core.Run{Offset: chunk.Run.End() - keepMapped - releaseStep, Length: releaseStep})
		}
		return s.Commit(ctx, chunk)
	})
}

func (s *Survey) readChunk(ctx context.Context, run core.Run) Chunk {
	chunk := Chunk{Run: run, fresh: true}
	if s.Image.IsHole(run) {
		return chunk
	}
	if ahead := (core.Run{Offset: run.Offset + evidence.ReadAhead, Length: evidence.ChunkSize}); !s.Image.IsHole(ahead) {
		s.Image.ReadAhead(ahead)
	}
	s.Image.Load(run)
	data := core.Read(s.Image, core.Run{Offset: run.Offset, Length: run.Length + core.SectorSize})
	if vecscan.IsZero(data[:run.Length]) {
		return chunk
	}
	chunk.Hashes = blockhash.Hash(s.Image, run, *s.guess.Load())
	var formats []*core.Format
	failed := failuresByFormat{}
	unclaimed := run.Offset // footers inside a validated file are of no use
	for at := run.Offset; at < run.End(); at += core.SectorSize {
		if at < unclaimed {
			continue
		}
		sector := data[at-run.Offset:]
		formats = s.Checker.Signatures.HeadersAt(formats[:0], sector[:min(len(sector), core.SectorSize)])
		if len(formats) == 0 || s.found.LeftOut(at) {
			continue
		}
		for _, format := range formats {
			c, whole := s.follow(ctx, signature.At(format, at), failed.of(format), data[at-run.Offset:run.Length])
			if c != nil {
				chunk.Candidates = append(chunk.Candidates, c)
			}
			if whole {
				chunk.Footers = s.addFooters(chunk.Footers, core.Run{Offset: unclaimed, Length: at - unclaimed})
				unclaimed = at + c.Best.Verdict.ValidatesTo
				break
			}
		}
	}
	chunk.Footers = s.addFooters(chunk.Footers, core.Run{Offset: unclaimed, Length: run.End() - unclaimed})
	chunk.Candidates, chunk.passed = failed.thin(chunk.Candidates)
	return chunk
}
