package contiguous

import (
	"context"

	"sherd/core"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/support/pipeline"
)

// Unaligned looks for contiguous files at every byte, also inside other files. It comes last, since what it
// finds may lie in blocks that a fragmented container needs.
func (p Phase) Unaligned(ctx context.Context) error {
	if !p.Options.Unaligned {
		return nil
	}
	p.Monitor.Log("looking for files off the sector boundaries")
	if err := p.found.AcceptHeld(); err != nil {
		return err
	}
	known := map[int64]bool{}
	for _, c := range p.found.Candidates {
		known[c.Offset] = true
	}
	for _, file := range p.found.Files.List {
		known[file[0].Offset] = true
	}
	return pipeline.InOrder(ctx, p.Options.Threads(), len(p.found.Data), func(i int) []*candidate.Candidate {
		return evidence.Retry(p.Image, func() []*candidate.Candidate {
			return p.unalignedIn(ctx, p.found.Data[i], known)
		})
	}, func(whole []*candidate.Candidate) error {
		for _, c := range whole {
			if err := p.found.Accept(c, false); err != nil {
				return err
			}
		}
		return p.Control.Attend(ctx)
	})
}

func (p Phase) unalignedIn(ctx context.Context, chunk core.Run, known map[int64]bool) (whole []*candidate.Candidate) {
	// Each member of an archive looks like its start. Following them all to the end would take quadratic time.
	followedTo := map[*core.Format]int64{}
	for _, header := range p.Checker.Signatures.Anywhere.Find(nil, p.Image, chunk) {
		if known[header.Offset] || header.Offset < followedTo[header.Format] || p.found.LeftOut(header.Offset) {
			continue
		}
		best, _, _ := p.Checker.Follow(ctx, header, p.Checker.Physical)
		if best.Validates() {
			c := candidate.New(p.Image.Size(), header)
			c.SetBest(best)
			whole = append(whole, c)
		} else {
			followedTo[header.Format] = header.Offset + best.Verdict.Confirmed
		}
	}
	return whole
}
