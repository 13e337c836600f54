package phases

import (
	"context"

	"sherd/core"
)

// carveUnaligned looks for contiguous files at every byte, also inside other files. It comes last, since what it
// finds may lie in blocks that a fragmented container needs.
func (e *Engine) carveUnaligned(ctx context.Context) error {
	if !e.options.Unaligned {
		return nil
	}
	e.monitor.log("looking for files off the sector boundaries")
	known := map[int64]bool{}
	for _, c := range e.candidates {
		if err := e.acceptHeld(c, ""); err != nil {
			return err
		}
		known[c.offset] = true
	}
	for _, file := range e.recovered.files {
		known[file[0].Offset] = true
	}
	return inOrder(ctx, e.options.workers(), len(e.found.data), func(i int) []*candidate {
		return mending(e.evidence, func() []*candidate { return e.unalignedIn(ctx, e.found.data[i], known) })
	}, func(whole []*candidate) error {
		for _, c := range whole {
			if err := e.accept(c); err != nil {
				return err
			}
		}
		return e.attend(ctx)
	})
}

func (e *Engine) unalignedIn(ctx context.Context, chunk core.Run, known map[int64]bool) (whole []*candidate) {
	// Each member of an archive looks like its start. Following them all to the end would take quadratic time.
	followedTo := map[*core.Format]int64{}
	for _, header := range e.signatures.anywhere.find(nil, e.evidence, chunk) {
		if known[header.offset] || header.offset < followedTo[header.format] || e.leftOut(header.offset) {
			continue
		}
		c := e.newCandidate(header)
		e.shielded(header, func() { c.Best, _ = e.follow(ctx, header, e.physical) })
		if c.Best.validates() {
			whole = append(whole, c)
		} else {
			followedTo[header.format] = header.offset + c.Best.Verdict.Confirmed
		}
	}
	return whole
}
