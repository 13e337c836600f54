package signal

import (
	"math"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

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
