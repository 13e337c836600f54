package phases

import (
	"context"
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
	// releaseStep is how much is unmapped at once, since each time interrupts every processor.
	releaseStep = 32 << 20
)

// surveyed is what the one pass over the image leaves behind. Its lists only grow.
type surveyed struct {
	surveyPlace
	// guess is the grid by the files so far. Blocks are hashed by it, in the hope that it holds.
	guess atomic.Pointer[core.Grid]
	// data lists the chunks that are not all zeros, and hashes their blocks until there is a blockmap.
	data   []core.Run
	hashes []chunkHashes
	// footers are those outside the validated files.
	footers []footer
}

// surveyPlace is where the survey stands.
type surveyPlace struct {
	// Bytes is how much of the window has been read.
	Bytes int64 `cbor:"bytes"`
	// Starts counts where files begin, to infer the grid.
	Starts gridVotes `cbor:"starts"`
	// Regions counts the same for each partition, if there are any.
	Regions map[region]*gridVotes `cbor:"regions,omitempty"`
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
	Passed PassedOver `cbor:"passed,omitzero"`
}

// footer names its format by its place in Options.Formats.
type footer struct {
	_      struct{} `cbor:",toarray"`
	Format int
	Offset int64
}

// consistent checks what a checkpoint has restored.
func (s *surveyed) consistent(window core.Run) bool {
	for _, votes := range s.Regions {
		if votes == nil || !votes.consistent() {
			return false
		}
	}
	return s.Starts.consistent() && s.Bytes >= 0 && s.Bytes <= window.Length && inside(s.data, window.End()) && (s.hashes == nil || len(s.hashes) == len(s.data))
}

// chunkReport is what a worker found in one chunk.
type chunkReport struct {
	run        core.Run
	blank      []core.Run
	candidates []*candidate
	footers    []mark
	hashes     chunkHashes
	// crowded counts the headers that were passed over.
	crowded int
}

// survey reads the image once, in order. The first pass of phase C rides along, since a physically contiguous file
// needs no grid: it is validated and written while its bytes are still in memory.
func (e *Engine) survey(ctx context.Context) error {
	e.monitor.enter(core.PhaseSurvey, 1, "reading the image")
	e.guessGrid()
	e.found.Selective = e.found.Selective || len(e.Edits.Covered) > 0
	if e.merges() {
		return e.gather(ctx)
	}
	defer e.evidence.Sweep()()
	first := e.window.Offset + e.found.Bytes
	chunks := int(chunksIn(core.Run{Length: e.window.End() - first}))
	return inOrder(ctx, e.options.workers(), chunks, func(i int) chunkReport {
		start := first + int64(i)*chunkSize
		chunk := core.Run{Offset: start, Length: min(chunkSize, e.window.End()-start)}
		return mending(e.evidence, func() chunkReport { return e.surveyChunk(ctx, chunk) })
	}, func(report chunkReport) error {
		if err := e.followBombs(ctx, report.candidates); err != nil {
			return err
		}
		if err := e.commitChunk(report); err != nil {
			return err
		}
		if e.found.Bytes%releaseStep == 0 {
			e.evidence.Release(core.Run{Offset: report.run.End() - keepBehind - releaseStep, Length: releaseStep})
		}
		return e.reach(ctx, Surveyed)
	})
}

// merges reports that shards have done this run's survey.
func (e *Engine) merges() bool { return e.options.Shards > 0 && e.options.shard == 0 && !e.Healed }

func (e *Engine) surveyChunk(ctx context.Context, run core.Run) chunkReport {
	report := chunkReport{run: run, blank: []core.Run{run}}
	if e.evidence.IsHole(run) {
		return report
	}
	if ahead := (core.Run{Offset: run.Offset + readAhead, Length: chunkSize}); !e.evidence.IsHole(ahead) {
		e.evidence.ReadAhead(ahead)
	}
	e.evidence.Load(run)
	data := core.Read(e.evidence, core.Run{Offset: run.Offset, Length: run.Length + core.SectorSize})
	if vecscan.IsZero(data[:run.Length]) {
		return report
	}
	report.hashes = e.hashBlocks(run, *e.found.guess.Load())
	report.blank = report.hashes.blankRuns(run)

	var formats []*core.Format
	crowds := crowds{}
	unclaimed := run.Offset // footers inside a validated file are of no use
	for at := run.Offset; at < run.End(); at += core.SectorSize {
		if at < unclaimed {
			continue
		}
		sector := data[at-run.Offset:]
		formats = e.signatures.headersAt(formats[:0], sector[:min(len(sector), core.SectorSize)])
		if len(formats) == 0 || e.leftOut(at) {
			continue
		}
		for _, format := range formats {
			c, whole := e.followInCrowd(ctx, mark{format, at}, crowds.of(format), data[at-run.Offset:run.Length])
			if c != nil {
				report.candidates = append(report.candidates, c)
			}
			if whole {
				report.footers = e.addFooters(report.footers, core.Run{Offset: unclaimed, Length: at - unclaimed})
				unclaimed = at + c.Best.Verdict.ValidatesTo
				break
			}
		}
	}
	report.footers = e.addFooters(report.footers, core.Run{Offset: unclaimed, Length: run.End() - unclaimed})
	report.candidates, report.crowded = crowds.thin(report.candidates)
	return report
}

func (e *Engine) commitChunk(report chunkReport) error {
	found := &e.found
	found.Bytes += report.run.Length
	if report.hashes.Hashes != nil {
		found.data, found.hashes = append(found.data, report.run), append(found.hashes, report.hashes.keptIn(e.scratch))
	}
	for _, f := range report.footers {
		if f.offset >= found.ValidatedTo {
			found.footers = append(found.footers, footer{Format: e.formatNumber(f.format), Offset: f.offset})
		}
	}
	e.monitor.surveyed(report.run, report.blank)
	if report.crowded > 0 && report.run.End() > found.ValidatedTo {
		e.passOver(report.crowded, report.run, whyCrowded)
	}
	for _, c := range report.candidates {
		if err := e.commitHeader(c); err != nil {
			return err
		}
	}
	if len(report.candidates) > 0 {
		e.guessGrid()
		e.publishCandidates()
	}
	return nil
}

func (e *Engine) commitHeader(c *candidate) error {
	found, verdict := &e.found, c.Best.Verdict
	if c.offset < found.ValidatedTo {
		return nil // a thumbnail, a stored member or a frame of the file before
	}
	// A file inside the confirmed part of a broken container waits, so that it covers nothing the container needs.
	nested := c.offset+verdict.ValidatesTo <= found.ConfirmedTo
	if verdict.Promising && !nested && !c.format.Unchecked {
		e.vote(c.offset)
	}
	if c.Best.validates() && !nested {
		found.ValidatedTo = c.offset + verdict.ValidatesTo
		return e.accept(c)
	}
	if verdict.Promising {
		found.ConfirmedTo = max(found.ConfirmedTo, c.offset+verdict.Confirmed)
	}
	switch {
	case !c.worthKeeping():
	case len(e.candidates) >= e.options.mostCandidates() && !c.Best.validates():
		e.passOver(1, overlap(e.window, core.Run{Offset: c.offset &^ (chunkSize - 1), Length: chunkSize}), whyNoRoom)
	default:
		if c.Best.Bomb > 0 && !c.Best.validates() {
			found.rationBomb(c)
		}
		c.publish()
		e.candidates = append(e.candidates, c)
	}
	return nil
}

// worthKeeping reports that a header without a whole file may still lead to one, or to a PROMISING file.
func (c *candidate) worthKeeping() bool {
	return c.Best.Verdict.Promising || c.Best.Verdict.ValidatesTo >= core.SectorSize && !c.format.Unchecked
}
