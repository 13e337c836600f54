package avi

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/signal"
)

// maxBlindSpots bounds the memory for a long film. The last one grows to take in all that come after it.
const maxBlindSpots = 1 << 16

// frameBits is the score of a frame that decodes.
const frameBits = 12

// readPayload checks a chunk of a stream, which is all there.
func (v *validator) readPayload(content core.Content, chunk chunked.Chunk) bool {
	s := v.streamOf(chunk.ID)
	model, outcome := signal.Model{}, bitstream.Unsupported
	if kind := chunk.ID[2:]; kind == "dc" || kind == "db" || kind == "wb" { // not a palette change, say
		model, outcome = s.model, v.parse(content, s, chunk.Run)
	}
	switch {
	case (chunk.Offset-1)/core.SectorSize == (chunk.End()-1)/core.SectorSize: // the header vouches for its sector
	case outcome == bitstream.Exact:
		v.Score += frameBits
	case outcome == bitstream.Corrupt:
		v.Suspect(fmt.Sprintf("the frame at byte %d does not decode", chunk.Offset))
	default:
		v.watchPayload(content, s, chunk, model)
	}
	return true
}

// watchPayload looks for foreign data in a chunk that has not been decoded.
func (v *validator) watchPayload(content core.Content, s *stream, chunk chunked.Chunk, model signal.Model) {
	watched := chunk.Run
	if !model.Followed() {
		v.Note = "some frames were not decoded"
		if s.sync.period == 0 || !s.sync.holdsIn(chunk.Head(content, maxFrame)) || chunk.Length > maxFrame {
			v.unchecked.Add(chunk.Run)
		}
		// The next header vouches for the last sector, and frames of sound often end in filler.
		watched.Length -= chunk.End() % core.SectorSize
	}
	s.watch.Read(content, watched, model)
	v.Score += s.watch.TakeScore()
	v.OpenEnd = s.watch.EndDoubt()
	if !model.Followed() {
		v.OpenEnd = "nothing vouches for the end of the last frame"
	}
	if last := len(v.Blind) - 1; last+1 < maxBlindSpots {
		v.Blind = append(v.Blind, chunk.Run)
	} else {
		v.Blind[last].Length = chunk.End() - v.Blind[last].Offset
	}
}
