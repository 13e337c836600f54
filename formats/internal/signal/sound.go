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
		for _, j := range jumpsIn(ahead, int(past), model, soundRules[forwards]) {
			w.countJump(forwards, j.strength, start+int64(j.frame)*size, int(size))
		}
		for _, j := range slices.Backward(jumpsIn(behind, frames-int(past+fresh), model, soundRules[backwards])) {
			w.countJump(backwards, j.strength, start+int64(frames-j.frame)*size, int(size))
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

// countJump enters a jump between the frame at offset and the one before it.
func (w *Watch) countJump(direction int, strength float32, offset int64, size int) {
	w.weighBreak(&w.jumps[direction], soundRules[direction], strength, size, boundaryIn(offset, size), "the sound jumps")
}
