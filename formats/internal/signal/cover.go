package signal

import (
	"math"

	"sherd/core"
)

// Cover is signal in which a cut would not show: that which is about as rough as foreign bytes are when they are
// read as samples, and blank runs.
const (
	// Sound is rough if its mean error over roughFrames is above roughShare of full scale.
	roughFrames, roughShare = 128, 0.4
	// A row is rough if its mean error comes within roughBits of the range of its samples. It takes roughRows of them,
	// with roughPixels in all, since ruled lines and lettering make a few.
	roughBits, roughRows, roughPixels = 3, 8, 256
	// blankShare is how much of a stretch may be a blank run at its end.
	blankShare = 0.2
)

// EndDoubt is for a file that ends in the latest stretch, where nothing else would show a cut. It says why this watch
// could not have seen one either, or nothing.
func (w *Watch) EndDoubt() string {
	switch s := &w.sectors; {
	case w.rough:
		return "the samples are too noisy to show where foreign data starts"
	case s.endsEarly:
		return "the samples give way to zeros a whole number of sectors before their end"
	case s.run != noFiller && float64(w.stretch.End()-s.opened) > blankShare*float64(w.stretch.Length):
		return "the samples end in a long blank run, which may stand for lost data"
	}
	return ""
}

// slackBefore reports that the zeros which reach a boundary start at the same place in their sector as the end of the
// stretch has in its own.
func (w *Watch) slackBefore(content core.Content, boundary int64) bool {
	lead := int64(max(w.model.unitBytes(), leastBlank))
	start := boundary - sector + w.stretch.End()%sector
	return start-lead >= w.stretch.Offset && zeros.covers(content.Bytes(start, int(boundary-start))) && !zeros.covers(content.Bytes(start-lead, int(lead)))
}

func (w *Watch) weighFrames(errors []float32) {
	limit := roughShare * w.model.fullScale() * float32(w.model.Channels)
	for ; len(errors) >= roughFrames && !w.rough; errors = errors[roughFrames:] {
		w.rough = mean(errors[:roughFrames]) > limit
	}
}

func (w *Watch) weighRow(errors []float32) {
	w.roughRows++
	if mean(errors) < log2(2*w.model.fullScale()/w.model.shade())-roughBits {
		w.roughRows = 0
	}
	w.rough = w.rough || w.roughRows >= roughRows && w.roughRows*len(errors) >= roughPixels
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
