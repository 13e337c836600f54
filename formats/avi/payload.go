package avi

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
)

// maxBlindSpots bounds the memory for a long film. The last one grows to take in all that come after it.
const maxBlindSpots = 1 << 16

// frameBits is the score of a frame that decodes.
const frameBits = 12

// readPayload checks a chunk of a stream, which is all there.
func (v *validator) readPayload(content core.Content, s *stream, chunk riff.Chunk) {
	model, outcome := signal.Model{}, bitstream.Unsupported
	if kind := chunk.ID[2:]; kind == "dc" || kind == "db" || kind == "wb" { // not a palette change, say
		model, outcome = s.model, v.parse(content, s, chunk.Run)
	}
	switch {
	case (chunk.Offset-1)/core.SectorSize == (chunk.End()-1)/core.SectorSize: // the header vouches for its sector
		return
	case outcome == bitstream.Exact:
		v.Score += frameBits
		return
	case outcome == bitstream.Corrupt:
		v.Suspect(fmt.Sprintf("the frame at byte %d does not decode", chunk.Offset))
		return
	case !model.Followed():
		v.Note = "some frames were not decoded"
		if s.cadence.period == 0 || !s.cadence.holdsIn(chunk.Head(content, maxFrame)) || chunk.Length > maxFrame {
			v.unchecked.Add(chunk.Run)
		}
	}
	watched := chunk.Run
	if !model.Followed() { // the next header vouches for the last sector, and frames of sound often end in filler
		watched.Length -= chunk.End() % core.SectorSize
	}
	s.watch.Begin(watched, model)
	s.watch.Feed(content)
	v.Score += s.watch.TakeScore()
	v.openEnd = s.watch.EndDoubt()
	if !model.Followed() {
		v.openEnd = "nothing vouches for the end of the last frame"
	}
	if last := len(v.blind) - 1; last+1 < maxBlindSpots {
		v.blind = append(v.blind, chunk.Run)
	} else {
		v.blind[last].Length = chunk.End() - v.blind[last].Offset
	}
}
