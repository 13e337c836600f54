package mp3

import (
	"cmp"
	"slices"

	"sherd/core"
)

// Scores are in bits, against the likeliest impostor: another stretch of sound from the same encoder.
const (
	// contradicted is for what a true stream all but never does.
	contradicted = -16
	// unannouncedEnd is the price of stopping without totals, which a song does in one frame of thousands.
	unannouncedEnd = -12
	// uncounted is taken from a join in a stream without totals. The engine's bar for a join relies on a count at the
	// end of the file, and here the join has to make up for it.
	uncounted = -4
	// lookBack is how far before a contradiction the foreign bytes may have begun.
	lookBack = 2*maxFrameSize + maxMainDataBegin
)

// guide scores each block by the checks that reach across its start. Whatever lies wholly within the block holds in
// any song, and counts for nothing. Like the validator, it holds no reference.
type guide struct {
	validator
	boundary boundary
	habits   habits
	spectrum spectrum
	demand   demand

	fed   int64
	total float64
	// slots is the room for main data in the frames before the current one.
	slots int64
	// weighed counts the parts of the current frame that are scored: its side information, then each granule.
	weighed int
	// suspectAt is the end of the first contradiction that the validator let pass.
	suspectAt int64
}

var _ core.Screener = (*guide)(nil)
var _ core.Settler = (*guide)(nil)

func (g *guide) Fork() core.Validator { return new(*g) }

func (g *guide) Settled() bool { return !g.boundary.open }

// Feed implements core.Validator. The new bytes are scored as one block.
func (g *guide) Feed(content core.Content) core.Verdict {
	// The blocks after a join agree with each other wherever it leads, so they speak only of the join until it is settled.
	_, join := slices.BinarySearch(content.Joins(), g.fed)
	if content.Len() > g.fed && (join || !g.boundary.open) {
		g.boundary = boundary{at: g.fed, open: join, before: g.total}
	}
	before := g.total
	verdict := g.read(content, g.advance)
	g.fed, g.demand = content.Len(), demand{}
	switch {
	case verdict.Status == core.Broken:
		g.total = min(g.total, before) + contradicted
	case verdict.Status == core.NeedsMore && g.stage == inAudio:
		g.demand = g.stream.demandAt(content, g.at)
	}
	if g.suspectAt > 0 && verdict.Status != core.Complete {
		verdict.Confirmed = min(verdict.Confirmed, max(0, g.suspectAt-lookBack))
	}
	verdict.Score = g.total
	return verdict
}

// advance scores what there is of the next structure, and lets the validator take it.
func (g *guide) advance(content core.Content) bool {
	s := &g.stream
	at, frames, stage := g.at, s.frames, g.stage
	var h header
	open := g.boundary.open
	if stage == inAudio && !s.totalsMet() {
		h = headerAt(content.Bytes(at, headerSize), 0)
		if h.continues(s.first) {
			g.weighFrame(h, content.Bytes(at, int(min(int64(h.frameSize()), content.Len()-at))))
		}
	}
	if open && !g.boundary.open {
		if g.total < g.boundary.before { // following it would only lead through another song, to more joins
			return g.Fail(min(at+int64(h.frameSize()), content.Len()), "the sound after a join does not continue the stream")
		}
		if !s.totals.stated() {
			g.total += uncounted
		}
	}
	advanced := g.step(content)
	if g.at > at {
		g.weighed = 0
	}
	if s.frames > frames {
		g.slots += int64(h.slotSize())
	}
	if t := &s.totals; t.frames > 0 && s.frames > t.frames && len(content.Joins()) > 0 {
		return g.Fail(g.at, "the stream goes on past its stated length")
	}
	if stage == afterAudio && g.at > at && s.end >= g.boundary.at {
		const markerInPlace = 12
		g.total += markerInPlace
	}
	if g.Status == core.Complete {
		g.weighEnd(content)
	}
	return advanced
}

// weighEnd scores the end of the file. An end that is more likely a break becomes a dead end, which the search can pass.
func (g *guide) weighEnd(content core.Content) {
	const countsMet, checksumMet = 8, 16
	s := &g.stream
	switch met := s.totalsMet(); {
	case g.Evidence == core.ByChecksum:
		g.total += checksumMet
	case s.totals.musicCRC != 0 && met:
		g.total += contradicted
	case s.lastMisfit && s.misfits <= s.lastSide.count,
		!met && s.totals.stated() && len(content.Joins()) > 0,
		!met && g.at == s.end && g.cutOff:
		g.Fail(min(s.end+headerSize, content.Len()), "the stream breaks off")
		g.Confirmed = min(g.Confirmed, max(0, s.end-lookBack))
	case met:
		g.total += countsMet
	case g.at == s.end && s.lastFrame < g.boundary.at:
		g.total += unannouncedEnd
	}
}

// contradict scores a failed check, given how often this stream has failed it in how many tries.
func (g *guide) contradict(failures, tries int) {
	g.total += max(contradicted, share(failures, tries))
	g.suspectAt = cmp.Or(g.suspectAt, g.at+maxFrameSize)
}
