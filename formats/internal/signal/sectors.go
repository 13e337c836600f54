package signal

import (
	"bytes"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// sectorBits is the score of a sector that is no filler, as most foreign ones are not either.
const sectorBits = 0.25

// sectors looks for runs of filler that start on a boundary, and for noise in samples that began as something else.
type sectors struct {
	run filler
	// opened is the first sector of the run, and start the same if the run starts there.
	opened, start int64
	// naturalRuns counts the runs that started elsewhere.
	naturalRuns      int
	filled, unfilled int64
	// nearNoise counts the pieces that were close to noise, and passes its threshold once noise is excused.
	nearNoise int
	// kindShown says that enough of the payload lies in the file's first sector, which cannot be foreign, to show its kind.
	kindShown bool
	// endsEarly says that one of the first runs starts where the stretch would end, if it lacked some sectors.
	endsEarly bool
}

func (w *Watch) readSectors(content core.Content) {
	s := &w.sectors
	for w.scanned < w.stretch.End() && (s.start != 0 || !w.isPast(w.scanned)) {
		at, end := w.scanned, min(w.scanned&^(sector-1)+sector, w.stretch.End())
		piece := content.Bytes(at, int(end-at))
		if piece == nil {
			return
		}
		w.scanned = end
		kind := fillerOf(piece)
		if kind == ones && w.model.Stride > 0 { // white is too common
			kind = noFiller
		}
		if kind != s.run {
			if !s.run.covers(piece[:min(len(piece), threshold.SignalBlankBytes)]) || s.run.covers(piece) {
				w.closeRun()
			}
			w.openRun(content, kind, at)
		}
		if end == w.stretch.End() {
			w.closeRun()
		}
		if kind == noFiller {
			w.score += sectorBits
			s.unfilled++
		} else {
			s.filled++
		}
		s.kindShown = s.kindShown || at < sector && len(piece) >= threshold.SignalNoiseBytes
		if w.model.Bits > 0 && len(piece) >= threshold.SignalNoiseBytes {
			w.weighDisorder(at, piece)
		}
		if w.stopsDead(content, at, piece) {
			w.report(at, "the sound stops dead")
		}
	}
}

// stopsDead reports that loud sound gives way to filler at a boundary, if only for a part of the sector.
func (w *Watch) stopsDead(content core.Content, boundary int64, piece []byte) bool {
	const span = threshold.SignalSilenceBytes
	if w.model.Stride != 0 || w.model.Bits <= 8 || boundary-span < w.stretch.Offset || len(piece) < span {
		return false
	}
	if !zeros.covers(piece[:span]) && !ones.covers(piece[:span]) {
		return false
	}
	before := content.Bytes(boundary-span, span)
	last := before[span-2:]
	return bytes.Count(before, []byte{0})+bytes.Count(before, []byte{0xff}) < span/8 && !bytes.Equal(last, piece[:2])
}

func (w *Watch) openRun(content core.Content, kind filler, offset int64) {
	s := &w.sectors
	s.run, s.opened, s.start = kind, offset, 0
	if kind == noFiller {
		return
	}
	// The high bytes of the last true sample may look like filler, and so may a few compressed ones like text.
	m := w.model
	early := (m.Bits + 7) / 8
	switch {
	case kind == text:
		early = threshold.SignalEarlyText
	case m.Bits == 0:
		early = threshold.SignalEarlyBlank
	case m.Stride > 0: // and so does the padding of a row
		inRow := int((offset-w.stretch.Offset+int64(m.Stride)-1)%int64(m.Stride)) + 1
		early += max(inRow-m.rowBytes(), 0)
	}
	switch {
	case kind == text && m.Bits > 0 && offset > w.stretch.Offset:
		w.report(offset, fillerSigns[kind])
	case offset-int64(early) < w.stretch.Offset || kind.covers(content.Bytes(offset-int64(early), early)):
		s.endsEarly = s.endsEarly || kind == zeros && s.naturalRuns <= threshold.SignalFewRuns && w.slackBefore(content, offset)
		s.naturalRuns++
	default:
		s.start = offset
		if s.naturalRuns <= threshold.SignalFewRuns {
			w.report(offset, fillerSigns[kind])
		}
	}
}

func (w *Watch) closeRun() {
	if s := &w.sectors; s.start != 0 && s.naturalRuns <= threshold.SignalManyRuns {
		w.report(s.start, fillerSigns[s.run])
	}
}

func (w *Watch) weighDisorder(offset int64, piece []byte) {
	s := &w.sectors
	switch disorderOf(piece, w.model) {
	case orderly:
	case nearNoise:
		s.nearNoise++
		if offset < sector {
			s.nearNoise += threshold.SignalFewNearNoise
		}
	case noise:
		if offset >= sector && s.nearNoise <= threshold.SignalFewNearNoise {
			w.report(offset, "noise starts")
		}
		s.nearNoise = threshold.SignalFewNearNoise + 1
	}
}
