package phases

import (
	"context"
	"fmt"
	"slices"

	"sherd/core"
)

// A disk can be made so that every sector starts a file that reaches far, or every word is a footer. These bounds on
// one chunk keep the work in proportion to the image.
const (
	// mostFailures is how many headers may lead to no whole file. With more, none of those is kept.
	mostFailures = chunkSize / (2 << 10)
	// mostWasted is how much their validators may read, if the chunk has more than fewHeaders. The first pieces of
	// that many long videos can lie side by side.
	mostWasted = 32 << 20
	fewHeaders = chunkSize / (8 << 10)
	// fewFailures are always followed to their ends, since a few broken videos may lie among many small files.
	fewFailures = 8
	// shortFollow is how far a header is followed once either bound is passed.
	shortFollow = 32 << 10
	// mostFooters is how many of one format are kept.
	mostFooters = 256
)

// crowd counts the headers of one format in a chunk that led to no whole file. It never costs another format a file.
type crowd struct {
	failures int
	wasted   int64
	// headers is how many the chunk has that failed or were still to come, once too much was wasted.
	headers int
	// dropped counts the failures that were followed only a short way.
	dropped int
}

type crowds map[*core.Format]*crowd

func (all crowds) of(format *core.Format) *crowd {
	if all[format] == nil {
		all[format] = new(crowd)
	}
	return all[format]
}

// thin drops the failures of the formats that have too many, and counts all headers that were passed over.
func (all crowds) thin(candidates []*candidate) (kept []*candidate, passed int) {
	passed = len(candidates)
	kept = slices.DeleteFunc(candidates, func(c *candidate) bool { return all[c.format].tooMany() && !c.Best.validates() })
	for _, crowd := range all {
		passed += crowd.dropped
	}
	return kept, passed - len(kept)
}

// followInCrowd validates a header as far as its crowd allows, and returns a candidate if that is worth keeping.
// rest is the chunk from the header on.
func (e *Engine) followInCrowd(ctx context.Context, header mark, crowd *crowd, rest []byte) (c *candidate, whole bool) {
	c, view := e.newCandidate(header), e.physical
	hurried := crowd.tooCostly(func() int { return e.signatures.countHeaders(header.format, rest) })
	if hurried {
		view = upTo(view, header.offset+shortFollow)
	}
	if !e.shielded(header, func() { c.Best, c.Tried = e.followUntil(ctx, header, view, isBomb) }) {
		return nil, false
	}
	// A format that looks past its end could take the end of a short view for that of the disk.
	if c.Best.validates() && (!hurried || c.Best.Verdict.ValidatesTo < shortFollow/2) {
		return c, true
	}
	if !c.worthKeeping() {
		return nil, false
	}
	crowd.failures, crowd.wasted = crowd.failures+1, crowd.wasted+totalLength(c.Tried)
	if hurried {
		crowd.dropped++
		return nil, false
	}
	return c, false
}

func (c *crowd) tooMany() bool { return c.failures > mostFailures }

func (c *crowd) tooCostly(headersLeft func() int) bool {
	if c.wasted > mostWasted && c.headers == 0 {
		c.headers = c.failures + headersLeft()
	}
	return c.tooMany() || c.headers > fewHeaders && c.failures > fewFailures
}

// upTo cuts a view short at an image offset.
func upTo(view nextRun, end int64) nextRun {
	return func(offset, limit int64) core.Run { return view(offset, min(limit, end-offset)) }
}

// addFooters adds those of a run to a chunk's, up to the bound for each format.
func (e *Engine) addFooters(footers []mark, run core.Run) []mark {
	const step = 64 << 10 // so that a flood is never held at once
	for at := run.Offset; at < run.End(); at += step {
		footers = e.signatures.footers.find(footers, e.evidence, core.Run{Offset: at, Length: min(step, run.End()-at)})
		if len(footers) > mostFooters {
			counts := map[*core.Format]int{}
			footers = slices.DeleteFunc(footers, func(footer mark) bool {
				counts[footer.format]++
				return counts[footer.format] > mostFooters
			})
		}
	}
	return footers
}

// PassedOver counts the headers that a limit kept from being followed or searched.
type PassedOver struct {
	Headers int `json:"headers" cbor:"headers"`
	// Ranges hold them, in rising order. The last of many also covers what lies between the rest.
	Ranges []core.Run `json:"ranges" cbor:"ranges"`
}

// with returns the count with more headers. It changes nothing that a copy can see.
func (p PassedOver) with(headers int, run core.Run) PassedOver {
	const mostRanges = 1000
	ranges := append(make([]core.Run, 0, len(p.Ranges)+1), p.Ranges...)
	if last := len(ranges) - 1; last >= 0 && (ranges[last].End() >= run.Offset || len(ranges) == mostRanges) {
		ranges[last].Length = max(ranges[last].End(), run.End()) - ranges[last].Offset
	} else {
		ranges = append(ranges, run)
	}
	return PassedOver{p.Headers + headers, ranges}
}

func (e *Engine) passOver(headers int, run core.Run, why string) {
	e.found.Passed = e.found.Passed.with(headers, run)
	if e.warnedOf != why {
		e.warnedOf = why
		e.monitor.warn(fmt.Sprintf("headers are passed over from offset %d, and report.xml lists the ranges: %s", run.Offset, why))
	}
}

const (
	whyCrowded = "too many lie close together and lead to no whole file"
	whyNoRoom  = "--memory has no room for more candidates; raise it, or carve those ranges with --range"
)
