// Package survey reads the image once, in order. It finds the headers and footers, and hashes the blocks. The first pass of
// phase C rides along, since a physically contiguous file needs no grid: it is validated while its bytes are in memory.
package survey

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/pipeline"
	"sherd/phases/internal/support/runlist"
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

// Commit hands the next chunk to the findings.
func (s *Survey) Commit(ctx context.Context, chunk Chunk) error {
	s.Bytes += chunk.Run.Length
	blank := []core.Run{chunk.Run}
	if chunk.Hashes.Hashes != nil {
		blank = chunk.Hashes.BlankRuns(chunk.Run)
		s.found.Data = append(s.found.Data, chunk.Run)
		s.Hashes = append(s.Hashes, chunk.Hashes.KeptIn(s.Scratch))
	}
	for _, f := range chunk.Footers {
		if f.Offset >= s.ValidatedTo {
			s.found.Footers = append(s.found.Footers, findings.Footer{Format: s.Options.FormatNumber(f.Format), Offset: f.Offset})
		}
	}
	s.Monitor.Surveyed(chunk.Run, blank)
	if chunk.passed > 0 && chunk.Run.End() > s.ValidatedTo {
		s.PassOver(chunk.passed, chunk.Run, "too many lie close together and lead to no whole file")
	}
	for _, c := range chunk.Candidates {
		if err := s.commitHeader(c, chunk.fresh); err != nil {
			return err
		}
	}
	if len(chunk.Candidates) > 0 {
		s.guessGrid()
		s.found.Show()
	}
	return s.Control.Reach(ctx, monitor.Surveyed)
}

func (s *Survey) commitHeader(c *candidate.Candidate, fresh bool) error {
	verdict := c.Best.Verdict
	if c.Offset < s.ValidatedTo {
		return nil // a thumbnail, a stored member or a frame of the file before
	}
	// A file inside the confirmed part of a broken container waits, so that it covers nothing the container needs.
	nested := c.Offset+verdict.ValidatesTo <= s.ConfirmedTo
	if verdict.Promising && !nested && !c.Format.Unchecked {
		s.found.Grids.Vote(c.Offset)
	}
	if c.Best.Validates() && !nested {
		s.ValidatedTo = c.Offset + verdict.ValidatesTo
		return s.found.Accept(c, fresh)
	}
	if verdict.Promising {
		s.ConfirmedTo = max(s.ConfirmedTo, c.Offset+verdict.Confirmed)
	}
	switch {
	case !worthKeeping(c):
	case len(s.found.Candidates) >= s.Options.MostCandidates() && !c.Best.Validates():
		const why = "--memory has no room for more candidates; raise it, or carve those ranges with --range"
		around := core.Run{Offset: c.Offset &^ (evidence.ChunkSize - 1), Length: evidence.ChunkSize}
		s.PassOver(1, runlist.Overlap(s.Image.Window, around), why)
	default:
		if c.Best.Bomb > 0 && !c.Best.Validates() {
			s.rationBomb(c)
		}
		s.found.Add(c)
	}
	return nil
}

// worthKeeping reports that a header without a whole file may still lead to one, or to a PROMISING file.
func worthKeeping(c *candidate.Candidate) bool {
	return c.Best.Verdict.Promising || c.Best.Verdict.ValidatesTo >= core.SectorSize && !c.Format.Unchecked
}

// PassOver notes headers in a run that a limit kept from being followed or searched.
func (s *Survey) PassOver(headers int, run core.Run, why string) {
	const mostRanges = 1000
	ranges := slices.Clone(s.Passed.Ranges) // a checkpoint may be reading them
	if last := len(ranges) - 1; last >= 0 && (ranges[last].End() >= run.Offset || len(ranges) == mostRanges) {
		ranges[last].Length = max(ranges[last].End(), run.End()) - ranges[last].Offset
	} else {
		ranges = append(ranges, run)
	}
	s.Passed = monitor.PassedOver{Headers: s.Passed.Headers + headers, Ranges: ranges}
	if s.warnedOf != why {
		s.warnedOf = why
		const warning = "headers are passed over from offset %d, and report.xml lists the ranges: %s"
		s.Monitor.Warn(fmt.Sprintf(warning, run.Offset, why))
	}
}
