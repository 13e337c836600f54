package survey

import (
	"context"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/monitor"
	"sherd/phases/internal/support/runlist"
)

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
