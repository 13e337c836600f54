package jpeg

import (
	"bytes"
	"math"

	"sherd/core"
)

// scoreMetadata judges a block that starts inside a marker segment: by the thumbnail if one is being read, and
// otherwise by whether its first bytes are of the same kind as the ones before.
func (g *guide) scoreMetadata(content core.Content, start int64) {
	const brokenThumbnailScore = -24
	p, segment := &g.scorer, g.primary.offset
	end := segmentEnd(content, segment)
	if !g.inThumbnail || g.thumbnail.scan.plan == nil {
		const context, sample = 1024, 192
		from := max(start-context, segment)
		if n := min(end, content.Len()) - start; n > 0 && start > from {
			p.across += resemblance(content.Bytes(from, int(start-from)), content.Bytes(start, int(min(n, sample))))
		}
	}
	if g.inThumbnail {
		g.thumbnail.feed(limited{content, end})
		if g.inThumbnail = g.thumbnail.status == core.NeedsMore; !g.inThumbnail {
			p.endScan()
			g.searched = g.thumbnail.offset
		}
		if g.thumbnail.status == core.Broken {
			p.across, p.within, p.marker = min(p.across, brokenThumbnailScore), 0, 0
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
		kept := g.scorer.tally
		g.scorer.onTrial = false
		g.thumbnail = codestreamAt(from + int64(i))
		g.thumbnail.scorer = &g.scorer
		g.thumbnail.feed(content)
		g.scorer.tally = kept
		if g.inThumbnail = g.thumbnail.status == core.NeedsMore; !g.inThumbnail {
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

// limited is the start of some content.
type limited struct {
	core.Content
	end int64
}

func (l limited) Len() int64 { return min(l.Content.Len(), l.end) }

func (l limited) Span(offset int64) []byte {
	span := l.Content.Span(offset)
	return span[:max(min(int64(len(span)), l.end-offset), 0)]
}

func (l limited) Bytes(offset int64, n int) []byte {
	if offset+int64(n) > l.end {
		return nil
	}
	return l.Content.Bytes(offset, n)
}

// resemblance scores bytes by how much better the bytes before them predict them than they predict themselves.
// Metadata changes its kind now and then, and other files have bytes of the same kind, so the score is small.
func resemblance(before, after []byte) float64 {
	const most, least = 3, -5
	var informed, blind [256]float32
	for _, b := range before {
		informed[b]++
	}
	ratio := 1.0
	for i, b := range after {
		const spread = 16 // pseudo-counts, over all byte values
		guess := (blind[b] + spread/256.0) / float32(i+spread)
		ratio *= float64((informed[b] + spread*guess) / (float32(len(before)+spread) * guess))
		blind[b]++
		ratio = min(max(ratio, 1e-30), 1e30)
	}
	return min(max(math.Log2(ratio)/4, least), most)
}
