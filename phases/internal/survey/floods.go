package survey

import (
	"context"
	"fmt"
	"slices"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/validate"
	"sherd/phases/internal/validate/signature"
)

// A disk can be made so that every sector starts a file that reaches far, or every word is a footer. These bounds on
// one chunk keep the work in proportion to the image.
const (
	// mostFailures is how many headers may lead to no whole file. With more, none of those is kept.
	mostFailures = evidence.ChunkSize / (2 << 10)
	// mostWasted is how much their validators may read, if the chunk has more than fewHeaders. The first pieces of
	// that many long videos can lie side by side.
	mostWasted = 32 << 20
	fewHeaders = evidence.ChunkSize / (8 << 10)
	// fewFailures are always followed to their ends, since a few broken videos may lie among many small files.
	fewFailures = 8
	// shortFollow is how far a header is followed once either bound is passed.
	shortFollow = 32 << 10
	// mostFooters is how many of one format are kept.
	mostFooters = 256
)

// failures counts the headers of one format in a chunk that led to no whole file. It never costs another format a file.
type failures struct {
	count  int
	wasted int64
	// headers is how many the chunk has that failed or were still to come, once too much was wasted.
	headers int
	// dropped counts the failures that were followed only a short way.
	dropped int
}

type failuresByFormat map[*core.Format]*failures

func (all failuresByFormat) of(format *core.Format) *failures {
	if all[format] == nil {
		all[format] = new(failures)
	}
	return all[format]
}

// thin drops the failures of the formats that have too many, and counts all headers that were passed over.
func (all failuresByFormat) thin(candidates []*candidate.Candidate) (kept []*candidate.Candidate, passed int) {
	kept = slices.DeleteFunc(candidates, func(c *candidate.Candidate) bool {
		return all[c.Format].tooMany() && !c.Best.Validates()
	})
	for _, f := range all {
		passed += f.dropped
	}
	return kept, passed + len(candidates) - len(kept)
}

func (f *failures) tooMany() bool { return f.count > mostFailures }

func (f *failures) tooCostly(headersLeft func() int) bool {
	if f.wasted > mostWasted && f.headers == 0 {
		f.headers = f.count + headersLeft()
	}
	return f.tooMany() || f.headers > fewHeaders && f.count > fewFailures
}

// follow validates a header as far as the failures of its format allow, and returns a candidate if that is worth keeping.
// It also reports whether that is a whole file. rest is the chunk from the header on.
func (s *Survey) follow(ctx context.Context, header signature.Mark, f *failures, rest []byte) (*candidate.Candidate, bool) {
	view := s.Checker.Physical
	hurried := f.tooCostly(func() int { return s.Checker.Signatures.CountHeaders(header.Format, rest) })
	if hurried {
		end := header.Offset + shortFollow
		view = func(offset, limit int64) core.Run { return s.Checker.Physical(offset, min(limit, end-offset)) }
	}
	best, tried, ok := s.Checker.FollowToBomb(ctx, header, view)
	if !ok {
		return nil, false
	}
	c := candidate.New(s.Image.Size(), header)
	c.SetBest(best)
	c.Tried = tried
	// A format that looks past its end could take the end of a short view for that of the disk.
	if best.Validates() && (!hurried || best.Verdict.ValidatesTo < shortFollow/2) {
		return c, true
	}
	if !worthKeeping(c) {
		return nil, false
	}
	f.count++
	f.wasted += core.TotalLength(tried)
	if hurried {
		f.dropped++
		return nil, false
	}
	return c, false
}

// addFooters adds those of a run to a chunk's, up to the bound for each format.
func (s *Survey) addFooters(footers []signature.Mark, run core.Run) []signature.Mark {
	const step = 64 << 10 // so that a flood is never held at once
	for at := run.Offset; at < run.End(); at += step {
		part := core.Run{Offset: at, Length: min(step, run.End()-at)}
		footers = s.Checker.Signatures.Footers.Find(footers, s.Image, part)
		if len(footers) > mostFooters {
			counts := map[*core.Format]int{}
			footers = slices.DeleteFunc(footers, func(footer signature.Mark) bool {
				counts[footer.Format]++
				return counts[footer.Format] > mostFooters
			})
		}
	}
	return footers
}

// bombAllowance is how much the broken bombs that are reassembled may have expanded to, in so much of the image. A few
// blank screenshots get their search, and a disk full of bombs does not.
const bombAllowance = 64 << 20

// rationBomb gives up a broken bomb unless the allowance is enough for it.
func (p *Place) rationBomb(c *candidate.Candidate) {
	reason := fmt.Sprintf("it expands more than %d-fold, so it is not reassembled", validate.BombRatio)
	wanted := max(p.AllowanceTo, c.Offset) + c.Best.Bomb
	p.AllowanceTo = min(wanted, c.Offset+bombAllowance)
	if p.AllowanceTo < wanted {
		c.Kill(reason)
	} else if c.KilledFor == reason { // by a shard, which knew nothing of the image before it
		c.Revive()
	}
}

// followBombs goes on with the bombs at which the workers have stopped. Each member of an archive looks like its
// start, so only one that the bomb before did not run through is followed to its end.
func (s *Survey) followBombs(ctx context.Context, candidates []*candidate.Candidate) error {
	reached := s.BombsTo
	for _, c := range candidates {
		if c.Best.Bomb == 0 || c.Best.Verdict.Status != core.NeedsMore || c.Offset < max(reached, s.ValidatedTo) {
			continue
		}
		if best, tried, ok := s.Checker.Follow(ctx, c.Mark, s.Checker.Physical); ok {
			c.SetBest(best)
			c.Tried = tried
		}
		reached = c.Offset + c.Best.Verdict.ValidatesTo
	}
	if ctx.Err() == nil {
		s.BombsTo = reached
	}
	return ctx.Err()
}
