package signal

import (
	"bytes"

	"sherd/core"
)

const (
	// fewRuns is how many runs of filler may come before one that merely starts on a boundary, for it to be suspect.
	fewRuns = 2
	// manyRuns is the same for one that ends on a boundary as well, or goes on to the end.
	manyRuns = 256
	// fewMurky is how many pieces that are close to noise may come before noise, for it to be suspect.
	fewMurky = 2
	// hushBytes is how much sound is looked at on each side of a boundary, for a sudden silence.
	hushBytes = 32
	// sectorBits is the score of a sector that is no filler, as most foreign ones are not either.
	sectorBits = 0.25
)

// sectors looks for runs of filler that start on a boundary, and for noise in samples that began as something else.
type sectors struct {
	run filler
	// opened is the first sector of the run, and start the same if the run starts there.
	opened, start int64
	// naturalRuns counts the runs that started elsewhere.
	naturalRuns      int
	filled, unfilled int64
	// murky counts the pieces that were close to noise, and passes fewMurky once noise is excused.
	murky int
	// own says that enough of the payload lies in the file's first sector, which cannot be foreign, to show its kind.
	own bool
	// endsEarly says that one of the first runs starts where the stretch would end, if it lacked some sectors.
	endsEarly bool
}

func (w *Watch) readSectors(content core.Content) {
	s := &w.sectors
	for w.sorted < w.stretch.End() && (s.start != 0 || !w.isPast(w.sorted)) {
		at, end := w.sorted, min(w.sorted&^(sector-1)+sector, w.stretch.End())
		piece := content.Bytes(at, int(end-at))
		if piece == nil {
			return
		}
		w.sorted = end
		kind := fillerOf(piece)
		if kind == ones && w.model.Stride > 0 { // white is too common
			kind = noFiller
		}
		if kind != s.run {
			if !s.run.covers(piece[:min(len(piece), leastBlank)]) || s.run.covers(piece) {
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
		s.own = s.own || at < sector && len(piece) >= leastNoise
		if w.model.Bits > 0 && len(piece) >= leastNoise {
			w.listen(at, piece)
		}
		if w.model.Stride == 0 && w.model.Bits > 8 && at-hushBytes >= w.stretch.Offset && isHushed(content, at, piece) {
			w.note(at, "the sound stops dead")
		}
	}
}

// isHushed reports that loud samples give way to filler at a boundary, if only for a part of the sector.
func isHushed(content core.Content, boundary int64, piece []byte) bool {
	if len(piece) < hushBytes || !zeros.covers(piece[:hushBytes]) && !ones.covers(piece[:hushBytes]) {
		return false
	}
	before := content.Bytes(boundary-hushBytes, hushBytes)
	last := before[hushBytes-2:]
	return bytes.Count(before, []byte{0})+bytes.Count(before, []byte{0xff}) < hushBytes/8 && !bytes.Equal(last, piece[:2])
}

func (w *Watch) openRun(content core.Content, kind filler, offset int64) {
	s := &w.sectors
	s.run, s.opened, s.start = kind, offset, 0
	if kind == noFiller {
		return
	}
	// The high bytes of the last true sample may look like filler, and so may a few compressed ones like text.
	lead := max((w.model.Bits+7)/8, 1)
	if kind == text {
		lead = 8
	} else if w.model.Bits == 0 {
		lead = 2
	} else if m := w.model; m.Stride > 0 { // and so does the padding of a row
		inRow := int((offset-w.stretch.Offset+int64(m.Stride)-1)%int64(m.Stride)) + 1
		lead += max(inRow-m.rowBytes(), 0)
	}
	switch {
	case kind == text && w.model.Bits > 0 && offset > w.stretch.Offset:
		w.note(offset, kind.sign())
	case offset-int64(lead) < w.stretch.Offset || kind.covers(content.Bytes(offset-int64(lead), lead)):
		s.endsEarly = s.endsEarly || kind == zeros && s.naturalRuns <= fewRuns && w.slackBefore(content, offset)
		s.naturalRuns++
	default:
		s.start = offset
		if s.naturalRuns <= fewRuns {
			w.note(offset, kind.sign())
		}
	}
}

func (w *Watch) closeRun() {
	if s := &w.sectors; s.start != 0 && s.naturalRuns <= manyRuns {
		w.note(s.start, s.run.sign())
	}
}

func (w *Watch) listen(offset int64, piece []byte) {
	s := &w.sectors
	switch disorderOf(piece, w.model) {
	case orderly:
	case murky:
		s.murky++
		if offset < sector {
			s.murky += fewMurky
		}
	case noise:
		if offset >= sector && s.murky <= fewMurky {
			w.note(offset, "noise starts")
		}
		s.murky = fewMurky + 1
	}
}
