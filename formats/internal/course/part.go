package course

import "sherd/core"

// Part returns a stretch of some content as content of its own, which has ended once the stretch is all there.
func Part(content core.Content, stretch core.Run) core.Content {
	return part{core.Prefix(content, stretch.End()), stretch}
}

type part struct {
	whole   core.Content
	stretch core.Run
}

func (p part) Len() int64  { return max(p.whole.Len()-p.stretch.Offset, 0) }
func (p part) Ended() bool { return p.whole.Len() == p.stretch.End() }

func (p part) Span(offset int64) []byte { return p.whole.Span(p.stretch.Offset + offset) }

func (p part) Bytes(offset int64, n int) []byte { return p.whole.Bytes(p.stretch.Offset+offset, n) }

func (p part) Joins() (joins []int64) {
	for _, join := range p.whole.Joins() {
		if join > p.stretch.Offset {
			joins = append(joins, join-p.stretch.Offset)
		}
	}
	return joins
}
