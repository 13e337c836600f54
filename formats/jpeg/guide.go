package jpeg

import (
	"bytes"
	"fmt"
	"math"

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

func (g *guide) Fork() core.Validator {
	fork := *g
	fork.trailer.fork()
	if g.scorer.later != nil {
		fork.scorer.later = new(*g.scorer.later)
	}
	return &fork
}

func (g *guide) Feed(content core.Content) core.Verdict {
	p, joins, start := &g.scorer, content.Joins(), g.size
	join := len(joins) > 0 && joins[len(joins)-1] == start
	g.primary.reader, g.trailer.reader, g.thumbnail.reader = p, p, p
	p.beginBlock(&g.active().scan.cursor, join)
	p.dense = p.frame != nil && p.frame.progressive && looksDense(content.Span(start))
	segment, inScan := g.pendingSegment(), g.primary.scan.plan != nil
	if join {
		g.joinedSegment = segment
	}
	if segment > 0 {
		g.scoreMetadata(content, start)
	}

	verdict := g.validator.Feed(content)
	if after := g.pendingSegment(); after == 0 || after != segment {
		g.inThumbnail, g.joinedSegment = false, 0
		if segment > 0 && g.primary.Confirmed > start {
			p.reachMarker(segmentEndScore)
		}
		// Whatever else the block holds, its own tables and scan agree with each other in any JPEG.
		if after > 0 && verdict.Status == core.NeedsMore {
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

// pendingSegment returns the offset of the marker segment that the content ends in, or 0 if it ends elsewhere.
func (g *guide) pendingSegment() int64 {
	if g.primary.Status != core.NeedsMore || g.primary.scan.plan != nil {
		return 0
	}
	return g.primary.offset
}

// scoreMetadata judges a block that starts inside a marker segment: by the thumbnail if one is being read, and
// otherwise by whether its first bytes are of the same kind as the ones before.
func (g *guide) scoreMetadata(content core.Content, start int64) {
	const brokenPartScore, xmpPrefix = -24, "http://ns.adobe.com/x"
	p, segment := &g.scorer, g.primary.offset
	end := segmentEnd(content, segment)
	if !g.inThumbnail || g.thumbnail.scan.plan == nil {
		const sample = 160
		from := max(start-sample, segment)
		if n := min(end, content.Len()) - start; n >= sample/4 && start-from >= sample/4 {
			after := content.Bytes(start, int(min(n, sample)))
			p.across += resemblance(content.Bytes(from, int(start-from)), after)
			if string(content.Bytes(segment+4, len(xmpPrefix))) == xmpPrefix && checkText(after) != 0 {
				p.across += brokenPartScore
			}
		}
	}
	if g.inThumbnail {
		g.inThumbnail = g.thumbnail.feed(core.Prefix(content, end)).Status == core.NeedsMore
		if !g.inThumbnail {
			p.endScan()
			g.searched = g.thumbnail.offset
		}
		if g.thumbnail.Status == core.Broken {
			p.across, p.within, p.marker = min(p.across, brokenPartScore), 0, 0
			g.searched = end
		}
	}
	if !g.inThumbnail {
		g.findThumbnail(content, segment)
	}
}

// findThumbnail starts to follow a picture that begins in the given segment and goes on past the content.
func (g *guide) findThumbnail(content core.Content, segment int64) {
	end := segmentEnd(content, segment)
	for from := max(g.searched, segment); end > content.Len() && !g.inThumbnail; {
		i := bytes.Index(content.Bytes(from, int(max(content.Len()-from, 0))), []byte(signature))
		if i < 0 {
			g.searched = max(content.Len()-int64(len(signature))+1, from)
			return
		}
		kept := g.scorer.blockScore
		g.scorer.onTrial = false
		g.thumbnail = codestreamAt(from + int64(i))
		g.thumbnail.reader = &g.scorer
		g.inThumbnail = g.thumbnail.feed(content).Status == core.NeedsMore
		g.scorer.blockScore = kept
		if !g.inThumbnail {
			g.scorer.endScan()
		}
		from += int64(i + len(signature))
	}
}

// segmentEnd returns where the marker segment at an offset ends, or the offset itself if its length is not there.
func segmentEnd(content core.Content, offset int64) int64 {
	if head := content.Bytes(offset, 4); head != nil && head[0] == 0xff {
		return offset + 2 + int64(be16(head[2:]))
	}
	return offset
}

// resemblance scores bytes by whether they are of the same kinds as the bytes before them. Metadata changes its kind
// now and then, and other files have bytes of the same kinds, so the score is small. Noise after noise says nothing.
func resemblance(before, after []byte) float64 {
	const alike, unlike = 0.25, 0.4
	noise := byteKinds{0, 0.11, 0.01, 0.04, 0.09, 0.2, 0.45, 0.1}
	known := kindsOf(before)
	switch distance := known.distance(kindsOf(after)); {
	case distance > unlike:
		return -4
	case distance < alike && known.distance(noise) > alike:
		return 2
	}
	return 0
}

// byteKinds holds the shares of zeros, control codes, spaces, digits, small letters, other text and high bytes,
// and of bytes that nearly repeat one from an entry before, as in a table of curves.
type byteKinds [8]float64

func kindsOf(data []byte) (shares byteKinds) {
	for i, b := range data {
		near := func(stride int) bool { return i >= stride && b-data[i-stride]+2 <= 4 }
		kind := 5
		switch {
		case b != 0 && b != ' ' && (near(2) || near(3) || near(4) || near(6) || near(8)):
			kind = 7
		case b == 0:
			kind = 0
		case b == ' ' || b == '\n':
			kind = 2
		case b < ' ':
			kind = 1
		case b >= '0' && b <= '9':
			kind = 3
		case b >= 'a' && b <= 'z':
			kind = 4
		case b > '~':
			kind = 6
		}
		shares[kind] += 1 / float64(len(data))
	}
	return shares
}

// distance is the share of bytes that would have to change their kind.
func (k byteKinds) distance(other byteKinds) (total float64) {
	for i := range k {
		total += math.Abs(k[i]-other[i]) / 2
	}
	return total
}
