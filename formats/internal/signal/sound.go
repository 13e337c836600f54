package signal

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

var soundRules = [directions]rule{
	forwards:  {floor: threshold.SignalForwardJumpBits, chance: threshold.SignalJumpChance},
	backwards: {floor: threshold.SignalBackwardJumpBits, chance: threshold.SignalJumpChance},
}

// Sound is predicted both ways: a change to something louder shows forwards, and one to something softer backwards.
const (
	forwards = iota
	backwards
	directions
)

const (
	// batchFrames share one predictor, which is fitted to the historyFrames before them.
	batchFrames   = 1024
	historyFrames = 256
	// settlingFrames are needed to know how large an error is ordinary.
	settlingFrames = 16
	// decay lets a past error count half after about 90 frames.
	decay = 1 - 1.0/128
)

// readFrames predicts each frame of a stretch from its neighbours.
func (w *Watch) readFrames(content core.Content) {
	model, stretch, size := w.model, w.stretch, int64(w.model.unitBytes())
	var samples, steps, ahead, behind []float32
	for {
		offset := w.sampled
		left := (stretch.End() - offset) / size
		past, fresh := min(historyFrames, (offset-stretch.Offset)/size), min(batchFrames, left)
		frames := int(past + min(fresh+historyFrames, left))
		start := offset - past*size
		if fresh == 0 || w.isPast(offset) || start+int64(frames)*size > content.Len() {
			return
		}
		samples, steps = grow(samples, frames*model.Channels), grow(steps, frames)
		ahead, behind = grow(ahead, int(past+fresh)), grow(behind, frames-int(past))
		model.decode(samples, content.Bytes(start, frames*int(size)))
		clear(ahead)
		clear(behind)
		for c := range model.Channels {
			steps[0] = 0
			for i, at := 1, c; i < frames; i, at = i+1, at+model.Channels {
				steps[i] = samples[at+model.Channels] - samples[at]
			}
			fit(steps).addErrors(ahead, steps)
			slices.Reverse(steps[1:])
			fit(steps).addErrors(behind, steps)
		}
		w.weighFrames(ahead[past:])
		count := func(direction int, strength float32, frame int) { // a jump between a frame and the one before it
			boundary := boundaryIn(start+int64(frame)*size, int(size))
			w.weighBreak(&w.jumps[direction], soundRules[direction], strength, int(size), boundary, "the sound jumps")
		}
		for _, j := range jumpsIn(ahead, int(past), model, soundRules[forwards]) {
			count(forwards, j.strength, j.frame)
		}
		for _, j := range slices.Backward(jumpsIn(behind, frames-int(past+fresh), model, soundRules[backwards])) {
			count(backwards, j.strength, frames-j.frame)
		}
		w.sampled += fresh * size
	}
}

type jump struct {
	frame    int
	strength float32
}

// jumpsIn holds each error against the peaks before it. Only the first frame of a change can stand out so.
func jumpsIn(errors []float32, first int, model Model, r rule) (jumps []jump) {
	step, least := float32(model.Channels), exp2(r.floor)
	first = max(first, order+settlingFrames)
	var peak float32
	for i, e := range errors {
		if ordinary := peak + step; e >= least*ordinary && i >= first {
			jumps = append(jumps, jump{i, log2(e / ordinary)})
		}
		peak *= decay
		if e > peak {
			peak = e
		}
	}
	return jumps
}

const order = 8

// predictor gives the next step of a signal from its last steps. Steps are free of the signal's offset.
type predictor [order - 1]float32

// fit returns the least-squares predictor for the first steps of a signal, by the Levinson-Durbin recursion. With too
// few it predicts no step.
func fit(signal []float32) (p predictor) {
	if len(signal) < historyFrames {
		return p
	}
	var steps [historyFrames]float64
	for i := 1; i < historyFrames; i++ {
		steps[i] = float64(signal[i]) * float64(i*(historyFrames-i)) // Welch's window
	}
	var correlation [order]float64
	for lag := range correlation {
		var sum float64
		for i, step := range steps[lag:] {
			sum += step * steps[i]
		}
		correlation[lag] = sum
	}
	var weights [order - 1]float64
	residue := correlation[0]*(1+1e-6) + 1
	for n := range weights {
		reflection := correlation[n+1]
		for i, weight := range weights[:n] {
			reflection -= weight * correlation[n-i]
		}
		reflection /= residue
		before := weights
		for i := range n {
			weights[i] -= reflection * before[n-1-i]
		}
		weights[n], residue = reflection, residue*(1-reflection*reflection)
	}
	for i, weight := range weights {
		p[i] = float32(weight)
	}
	return p
}

// addErrors adds to each error how far its step is from the prediction.
func (p predictor) addErrors(errors, steps []float32) {
	for i := order; i < len(errors); i++ {
		s := (*[order]float32)(steps[i-order+1:])
		errors[i] += abs(s[7] - (p[0]*s[6] + p[1]*s[5] + p[2]*s[4]) - (p[3]*s[3] + p[4]*s[2]) - (p[5]*s[1] + p[6]*s[0]))
	}
}
