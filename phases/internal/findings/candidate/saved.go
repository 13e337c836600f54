package candidate

import (
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/support/runlist"
	"sherd/phases/internal/validate/signature"
)

// Saved is a candidate as a checkpoint stores it.
type Saved struct {
	Type   string `cbor:"type"`
	Offset int64  `cbor:"offset"`
	Stored stored `cbor:"standing"`
}

// stored has a flag for the two states that do not follow from the standing.
type stored struct {
	Standing
	Queued   bool `cbor:"queued,omitempty"`
	Excluded bool `cbor:"excluded,omitempty"`
}

// state allows for the first release, which left Queued set in other states too.
func (s *stored) state() State {
	resting := s.atRest()
	switch {
	case s.Excluded:
		return Excluded
	case s.Queued && resting != Killed && resting != Held:
		return Queued
	}
	return resting
}

// Save returns a copy that later changes do not touch.
func (c *Candidate) Save() Saved {
	return Saved{c.Format.Name, c.Offset, stored{c.Standing, c.Is(Queued), c.Is(Excluded)}}
}

// Restore returns the candidates that were saved. It fails if one has an unknown format, or does not fit in the image.
func Restore(saved []Saved, imageSize int64, formatNamed func(string) *core.Format) (list []*Candidate, err error) {
	for _, s := range saved {
		format := formatNamed(s.Type)
		runs := slices.Concat(s.Stored.Best.Runs, s.Stored.Tried, s.Stored.Reserved, []core.Run{{Offset: s.Offset, Length: 1}})
		if format == nil || !runlist.Inside(runs, imageSize) {
			return nil, checkpoint.ErrDamaged
		}
		c := New(imageSize, signature.At(format, s.Offset))
		c.Standing = s.Stored.Standing
		c.state = s.Stored.state()
		list = append(list, c)
	}
	return list, nil
}
