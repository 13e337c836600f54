// Package signal finds foreign data in payload that has no checks of its own, such as PCM sound and plain pixels.
//
// A disk puts foreign data into a file only from a sector boundary on, while the changes of a true signal fall
// anywhere. So a break is suspect if it lies on a boundary, and the file has few as strong that lie elsewhere.
// docs/raw-data.md has the method and its error rates.
package signal

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const sector = core.SectorSize

// Watch follows the stretches of one file, one after the other. A copy of it is a fork.
type Watch struct {
	model   Model
	stretch core.Run
	// sampled and scanned are how far the samples and the sectors of the stretch have been read.
	sampled, scanned int64

	jumps        [directions]tally
	edges, steps [len(grids)]tally
	sectors      sectors
	padding      padding
	score        float64
	// rough says that some of the signal could hide a cut, and roughRows counts the latest rows that are like that.
	rough     bool
	roughRows int

	// suspect is the first offset at which foreign data seems to start, and sign is what shows there.
	suspect int64
	sign    string
	// finished says that it lay in an earlier stretch, so no more need be read.
	finished bool
}

// Begin starts on a stretch.
func (w *Watch) Begin(stretch core.Run, model Model) {
	if !model.Followed() {
		model = Model{}
	}
	if model.Bits < 8 && model.Stride > 0 { // bytes are compared, which is coarser and much faster
		model = Model{Bits: 8, Channels: 1, Width: model.rowBytes(), Stride: model.Stride}
	}
	w.model, w.stretch = model, stretch
	w.sampled, w.scanned = stretch.Offset, stretch.Offset
	w.sectors.run, w.sectors.start = noFiller, 0
	w.finished = w.suspect != 0
}

// Feed reads on as far as content allows, and reports whether it has read the whole stretch.
func (w *Watch) Feed(content core.Content) bool {
	if texture.LastBoundary(w.stretch.End()) >= w.stretch.Offset && !w.finished {
		switch {
		case w.model.Stride > 0:
			w.readRows(content)
		case w.model.Bits > 0:
			w.readFrames(content)
		}
		w.readSectors(content)
	}
	return content.Len() >= w.stretch.End()
}

// Read takes a stretch that is all there.
func (w *Watch) Read(content core.Content, stretch core.Run, model Model) {
	w.Begin(stretch, model)
	w.Feed(content)
}

// TakeScore returns the bits earned since the last call, by sectors that look like what the stretch should hold.
func (w *Watch) TakeScore() (bits float64) {
	bits, w.score = w.score, 0
	return bits
}

// Suspect returns the first offset at which foreign data seems to start, or zero.
func (w *Watch) Suspect() int64 { return w.suspect }

// Doubt says what is wrong with the stretches read so far, or nothing.
func (w *Watch) Doubt() string {
	switch s := &w.sectors; {
	case w.suspect != 0:
		return fmt.Sprintf("%s at byte %d", w.sign, w.suspect)
	case s.filled > threshold.SignalFewRuns && s.unfilled == 0 && !s.kindShown:
		return "all the samples are blank"
	}
	return ""
}

// isPast reports that no finding from an offset on can come before the one that there is.
func (w *Watch) isPast(offset int64) bool {
	return w.suspect != 0 && offset > w.suspect+sector+int64(w.model.unitBytes())
}

// report keeps the same finding in whatever order the findings come.
func (w *Watch) report(offset int64, sign string) {
	if w.suspect == 0 || offset < w.suspect || offset == w.suspect && sign > w.sign {
		w.suspect, w.sign = offset, sign
	}
}

// weighBreak enters a break, which lies on the given boundary unless that is zero.
func (w *Watch) weighBreak(t *tally, r rule, strength float32, blur int, boundary int64, sign string) {
	if strength < r.floor {
		return
	}
	t.add(strength, blur)
	if boundary != 0 && !t.explains(r, strength) {
		w.report(boundary, sign)
	}
}

// boundaryIn returns the sector boundary that a unit of the given size is the first to feel, or zero. A unit that
// straddles one may keep its high byte, so the next unit feels it too.
func boundaryIn(offset int64, size int) int64 {
	if boundary := (offset + int64(size) - 1) &^ (sector - 1); boundary > offset-int64(size) {
		return boundary
	}
	return 0
}
