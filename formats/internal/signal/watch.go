// Package signal finds foreign data in payload that has no checks of its own, such as PCM sound and plain pixels.
//
// A disk puts foreign data into a file only from a sector boundary on, while the changes of a true signal fall
// anywhere. So a break is suspect if it lies on a boundary, and the file has few as strong that lie elsewhere.
// docs/raw-data.md has the method, and docs/performance.md its error rates.
package signal

import (
	"fmt"
	"math"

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

// boundaryIn returns the sector boundary that a unit of the given size is the first to feel, or zero. A unit that
// straddles one may keep its high byte, so the next unit feels it too.
func boundaryIn(offset int64, size int) int64 {
	if boundary := (offset + int64(size) - 1) &^ (sector - 1); boundary > offset-int64(size) {
		return boundary
	}
	return 0
}

// rule says when a break on a boundary is suspect. Strengths are in bits.
type rule struct {
	// floor is the least strength of a break.
	floor float32
	// chance is how many like it may be expected on a boundary, for a break of the least strength. It doubles
	// slope times with each further bit.
	chance, slope float32
}

const (
	gradesPerBit = 8
	grades       = 16 * gradesPerBit
)

// tally holds, for each strength, how many of the breaks so far would be expected on a boundary by chance. Only
// earlier breaks excuse a later one, since what follows a cut says nothing about the file.
type tally [grades]float32

func grade(strength float32) int { return min(max(int(strength*gradesPerBit), 0), grades-1) }

// weighBreak enters a break that can be placed to within blur bytes, and that lies on the given boundary unless that is
// zero. It is suspect there if too few like it are expected by chance.
func (w *Watch) weighBreak(t *tally, r rule, strength float32, blur int, boundary int64, sign string) {
	if strength < r.floor {
		return
	}
	t[grade(strength)] += min(float32(blur)/sector, 1)
	if boundary == 0 {
		return
	}
	var expected float32
	for _, share := range t[grade(strength-threshold.SignalLikeBits):] {
		expected += share
	}
	if expected <= r.chance*exp2(min(r.slope*(strength-r.floor), 8)) {
		w.report(boundary, sign)
	}
}

// A cut would not show in a blank run, nor in a rough signal: one that varies about as much as foreign bytes do when they
// are read as samples.

// EndDoubt is for a file that ends in the latest stretch, where nothing else would show a cut. It says why this watch
// could not have seen one either, or nothing.
func (w *Watch) EndDoubt() string {
	s := &w.sectors
	switch {
	case w.rough:
		return "the samples are too noisy to show where foreign data starts"
	case s.endsEarly:
		return "the samples give way to zeros a whole number of sectors before their end"
	case s.run != noFiller && float64(w.stretch.End()-s.opened) > threshold.SignalBlankShare*float64(w.stretch.Length):
		return "the samples end in a long blank run, which may stand for lost data"
	}
	return ""
}

// slackBefore reports that the zeros which reach a boundary start at the same place in their sector as the end of the
// stretch has in its own.
func (w *Watch) slackBefore(content core.Content, boundary int64) bool {
	before := int64(max(w.model.unitBytes(), threshold.SignalBlankBytes))
	start := boundary - sector + w.stretch.End()%sector
	return start-before >= w.stretch.Offset && zeros.covers(content.Bytes(start, int(boundary-start))) &&
		!zeros.covers(content.Bytes(start-before, int(before)))
}

func (w *Watch) weighFrames(errors []float32) {
	const roughFrames = threshold.SignalRoughFrames
	limit := threshold.SignalRoughShare * w.model.fullScale() * float32(w.model.Channels)
	for ; len(errors) >= roughFrames && !w.rough; errors = errors[roughFrames:] {
		w.rough = mean(errors[:roughFrames]) > limit
	}
}

func (w *Watch) weighRow(errors []float32) {
	w.roughRows++
	if mean(errors) < log2(2*w.model.fullScale()/w.model.leastDifference())-threshold.SignalRoughBits {
		w.roughRows = 0
	}
	w.rough = w.rough || w.roughRows >= threshold.SignalRoughRows && w.roughRows*len(errors) >= threshold.SignalRoughPixels
}

// fullScale is the largest value that decode gives for a sample of sound, and half the range of any.
func (m Model) fullScale() float32 {
	switch m.Coding {
	case ALaw:
		return 1 << 11
	case MuLaw:
		return 1 << 12
	}
	return float32(math.Ldexp(0.5, min(m.Bits, 16)))
}
