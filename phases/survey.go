package phases

import (
	"context"
	"slices"
	"sync/atomic"

	"sherd/core"
	"sherd/vecscan"
)

const (
	// chunkSize is the unit of the survey: small enough to stay in cache while every test runs over it.
	chunkSize = 1 << 20
	// readAhead and keepBehind are the stretches around the survey's position that are kept mapped.
	readAhead  = 16 << 20
	keepBehind = 128 << 20
)

// surveyed is what the one pass over the image leaves behind.
type surveyed struct {
	// starts counts where files begin, to infer the grid.
	starts gridVotes
	// guess is the grid by the files so far. Blocks are hashed by it, in the hope that it holds.
	guess  atomic.Pointer[core.Grid]
	hashes []chunkHashes
	// footers are those outside the validated files.
	footers []mark
	// validatedTo and confirmedTo are where the last validated file and the last candidate's confirmed prefix end.
	validatedTo, confirmedTo int64
}

// chunkReport is what a worker found in one chunk.
type chunkReport struct {
	run        core.Run
	blank      []core.Run
	candidates []*candidate
	footers    []mark
	hashes     chunkHashes
}

// survey reads the image once, in order. The first pass of phase C rides along, since a physically contiguous file
// needs no grid: it is validated and written while its bytes are still in memory.
func (e *Engine) survey(ctx context.Context) error {
	e.monitor.enter(core.PhaseSurvey, 1, "reading the image")
	e.guessGrid()
	chunks := int((e.window.Length + chunkSize - 1) / chunkSize)
	return inOrder(ctx, e.options.workers(), chunks, func(i int) chunkReport {
		start := e.window.Offset + int64(i)*chunkSize
		return e.surveyChunk(ctx, core.Run{Offset: start, Length: min(chunkSize, e.window.End()-start)})
	}, e.commitChunk)
}

func (e *Engine) surveyChunk(ctx context.Context, run core.Run) chunkReport {
	report := chunkReport{run: run, blank: []core.Run{run}}
	if e.evidence.IsHole(run) {
		return report
	}
	if ahead := (core.Run{Offset: run.Offset + readAhead, Length: chunkSize}); !e.evidence.IsHole(ahead) {
		e.evidence.ReadAhead(ahead)
	}
	e.evidence.Load(run)
	defer e.evidence.Release(core.Run{Offset: run.Offset - keepBehind, Length: chunkSize})
	if vecscan.IsZero(core.Read(e.evidence, run)) {
		return report
	}
	report.hashes = e.hashBlocks(run, *e.found.guess.Load())
	report.blank = report.hashes.blankRuns()

	var formats []*core.Format
	data := core.Read(e.evidence, core.Run{Offset: run.Offset, Length: run.Length + core.SectorSize})
	unclaimed := run.Offset // footers inside a validated file are of no use
	for at := run.Offset; at < run.End(); at += core.SectorSize {
		if at < unclaimed {
			continue
		}
		sector := data[at-run.Offset:]
		formats = e.signatures.headersAt(formats[:0], sector[:min(len(sector), core.SectorSize)])
		for _, format := range formats {
			c := &candidate{mark: mark{format, at}}
			if !e.shielded(c.mark, func() { c.best, c.tried = e.follow(ctx, c.mark, e.physical) }) {
				continue
			}
			report.candidates = append(report.candidates, c)
			if c.best.validates() {
				report.footers = e.signatures.footersIn(report.footers, e.evidence, core.Run{Offset: unclaimed, Length: at - unclaimed})
				unclaimed = at + c.best.verdict.ValidatesTo
				break
			}
		}
	}
	report.footers = e.signatures.footersIn(report.footers, e.evidence, core.Run{Offset: unclaimed, Length: run.End() - unclaimed})
	return report
}

func (e *Engine) commitChunk(report chunkReport) error {
	found := &e.found
	if report.hashes.hashes != nil {
		found.hashes = append(found.hashes, report.hashes)
	}
	found.footers = append(found.footers,
		slices.DeleteFunc(report.footers, func(footer mark) bool { return footer.offset < found.validatedTo })...)
	e.monitor.surveyed(report.run, report.blank)
	for _, c := range report.candidates {
		if err := e.commitHeader(c); err != nil {
			return err
		}
	}
	if len(report.candidates) > 0 {
		e.guessGrid()
		e.monitor.setCandidates(len(e.candidates))
	}
	return nil
}

func (e *Engine) commitHeader(c *candidate) error {
	found, verdict := &e.found, c.best.verdict
	if c.offset < found.validatedTo {
		return nil // a thumbnail, a stored member or a frame of the file before
	}
	// A file inside the confirmed part of a broken container waits, so that it covers nothing the container needs.
	nested := c.offset+verdict.ValidatesTo <= found.confirmedTo
	if verdict.Promising && !nested {
		found.starts.add(c.offset)
	}
	if c.best.validates() && !nested {
		found.validatedTo = c.offset + verdict.ValidatesTo
		return e.accept(c)
	}
	if verdict.Promising {
		found.confirmedTo = max(found.confirmedTo, c.offset+verdict.Confirmed)
	}
	if verdict.Promising || verdict.ValidatesTo >= core.SectorSize {
		e.candidates = append(e.candidates, c)
	}
	return nil
}
