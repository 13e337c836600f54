package jpeg

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/guest"
)

var (
	_ core.Screener = (*guide)(nil)
	_ core.Settler  = (*guide)(nil)
	_ guest.Nester  = (*guide)(nil)
)

// guide is the validator with a score that tells a true continuation from a foreign one.
// docs/formats/jpeg.md explains the method.
type guide struct {
	validator
	scorer scorer
	size   int64
	score  float64
	// midMarker says that the content ends with 0xFF.
	midMarker bool

	// thumbnail follows a picture inside the metadata segment that is being waited for.
	thumbnail   codestream
	inThumbnail bool
	// searched is where the search for a thumbnail goes on.
	searched int64
	// joinedSegment is the offset of the segment that the last join lies in, if it does.
	joinedSegment int64
}

// Fork implements core.Validator.
func (g *guide) Fork() core.Validator {
	fork := *g
	fork.trailer.fork()
	fork.scorer.fork()
	return &fork
}

// Feed implements core.Validator.
func (g *guide) Feed(content core.Content) core.Verdict {
	p, joins, start := &g.scorer, content.Joins(), g.size
	join := len(joins) > 0 && joins[len(joins)-1] == start
	g.primary.reader, g.trailer.reader, g.thumbnail.reader = p, p, p
	p.beginBlock(&g.active().scan.cursor, join)
	p.dense = p.frame != nil && p.frame.progressive && looksDense(content.Span(start))
	segment, waiting := g.pendingSegment()
	inScan := g.primary.scan.plan != nil
	if join {
		g.joinedSegment = segment
	}
	if waiting {
		g.scoreMetadata(content, start)
	}

	verdict := g.validator.Feed(content)
	if after, stillWaiting := g.pendingSegment(); !stillWaiting || after != segment {
		g.inThumbnail, g.joinedSegment = false, 0
		if waiting && g.primary.Confirmed > start {
			p.reachMarker(segmentEndScore)
		}
		// Whatever else the block holds, its own tables and scan agree with each other in any JPEG.
		if stillWaiting && verdict.Status == core.NeedsMore {
			g.findThumbnail(content, after)
		}
	}
	if inScan && endsBlankSector(content, start, verdict.ValidatesTo) && g.primary.remarks&blankSector != 0 {
		p.across = -mostPerBlock // zeros decode, and to a pattern that agrees with itself
	}
	p.freeze()
	score := p.score()
	g.score += score
	p.joinScore += score
	g.size = content.Len()
	g.midMarker = g.size > 0 && content.Span(g.size - 1)[0] == 0xff
	p.onTrial = p.onTrial && (g.joinedSegment != 0 && !g.inThumbnail || !p.passedJoin(&g.active().scan.cursor))

	verdict.Score = g.score
	switch {
	case len(joins) == 0 || !g.mayEndHere(content):
	case g.untied > 0:
		verdict.Doubt = fmt.Sprintf(untiedDoubt, g.untied)
	case g.trailer.remarks&strayBytes != 0:
		verdict.Doubt = "it is reassembled, and has stray bytes before a marker"
	case p.shifted:
		verdict.Doubt = "its brightness or colour shifts at a join, as if it went on in another shot of the scene"
	}
	return verdict
}

// mayEndHere reports a whole file, or one that only waits to see whether a trailing part follows. A finished layout is
// judged without the bytes after it.
func (g *guide) mayEndHere(content core.Content) bool {
	t := &g.trailer
	return t.Status == core.Complete || t.Status == core.NeedsMore && t.offset == content.Len()
}

// Settled implements core.Settler.
func (g *guide) Settled() bool { return !g.scorer.onTrial }

// active returns the codestream that the next bytes belong to.
func (g *guide) active() *codestream {
	switch {
	case g.inThumbnail:
		return &g.thumbnail
	case g.primary.Status == core.Complete:
		return &g.trailer.picture
	}
	return &g.primary
}

// pendingSegment returns the offset of the marker segment that the content ends in, if it ends outside a scan.
func (g *guide) pendingSegment() (offset int64, waiting bool) {
	s := &g.primary
	if s.Status != core.NeedsMore || s.scan.plan != nil || s.offset == 0 {
		return 0, false
	}
	return s.offset, true
}
