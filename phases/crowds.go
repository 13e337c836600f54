package phases

import (
	"fmt"

	"sherd/core"
)

// A disk can be made so that every sector starts a file that reaches far, or every word is a footer. These bounds on
// one chunk keep the work in proportion to the image. Real disks stay far below them.
const (
	// mostFailures is how many headers may lead to no whole file. With more, none of those is kept.
	mostFailures = chunkSize / (2 << 10)
	// mostWasted is how much their validators may read, leaving out the one that reads most.
	mostWasted = 128 << 20
	// shortFollow is how far a header is followed once either bound is passed.
	shortFollow = 32 << 10
	// mostFooters is how many of one format are kept.
	mostFooters = 256
)

// crowd counts the headers of a chunk that led to no whole file.
type crowd struct {
	failures        int
	wasted, largest int64
}

func (c *crowd) add(fed int64) {
	c.failures, c.wasted, c.largest = c.failures+1, c.wasted+fed, max(c.largest, fed)
}

func (c *crowd) tooMany() bool   { return c.failures > mostFailures }
func (c *crowd) tooCostly() bool { return c.tooMany() || c.wasted-c.largest > mostWasted }

// upTo cuts a view short at an image offset.
func upTo(view nextRun, end int64) nextRun {
	return func(offset, limit int64) core.Run { return view(offset, min(limit, end-offset)) }
}

// thinned keeps the first footers of each format.
func thinned(footers []mark) []mark {
	counts, kept := map[*core.Format]int{}, footers[:0]
	for _, footer := range footers {
		if counts[footer.format]++; counts[footer.format] <= mostFooters {
			kept = append(kept, footer)
		}
	}
	return kept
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
	if e.found.Passed = e.found.Passed.with(headers, run); e.warnedOf != why {
		e.warnedOf = why
		e.monitor.warn(fmt.Sprintf("headers are passed over from offset %d, and report.xml lists the ranges: %s", run.Offset, why))
	}
}

const (
	whyCrowded = "too many lie close together and lead to no whole file"
	whyNoRoom  = "--memory has no room for more candidates; raise it, or carve those ranges with --range"
)
