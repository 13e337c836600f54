package codec

import (
	"fmt"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// Unchecked follows the payload of one file, front to back, for stretches in which another file's compressed data
// would pass. A copy of it is a fork.
type Unchecked struct {
	// open is the latest stretch, and bits what the weak checks in it have earned.
	open core.Run
	bits float64
	// first is where the first large stretch starts, and total the length of all of them.
	first, total int64
}

// Add enters payload that nothing checks. Stretches that touch count as one, and whatever lies between two others,
// such as a container's header, is taken to be checked.
func (u *Unchecked) Add(stretch core.Run) {
	if stretch.Offset != u.open.End() {
		u.restart(stretch.Offset)
	}
	counted := u.open.Length
	u.open.Length += stretch.Length
	if u.open.Length < threshold.SampleUncheckedBytes {
		return
	}
	if counted < threshold.SampleUncheckedBytes {
		counted = 0
	}
	if u.total == 0 {
		u.first = u.open.Offset
	}
	u.total += u.open.Length - counted
}

func (u *Unchecked) restart(offset int64) { u.open, u.bits = core.Run{Offset: offset}, 0 }

// Check has any codec check a sample, which must not be empty, and enters the parts that the check has not reached.
func (u *Unchecked) Check(c *Codec, s *Sample, guests *Guests) {
	tied, tie := 0, s.Tie
	addUpTo := func(end int) { u.Add(core.Run{Offset: s.Offset + int64(tied), Length: int64(end - tied)}) }
	s.Tie = func(from, to int, bits float64) {
		addUpTo(from)
		tied = to
		if tie != nil {
			tie(from, to, bits)
		}
	}
	if c.Checks() {
		c.Check(s, guests)
	}
	s.Tie = tie
	if c.thorough && s.Decode {
		return
	}
	u.bits += s.Bits
	if u.bits >= threshold.SampleWeakBits {
		u.restart(s.Offset + int64(tied))
	}
	addUpTo(len(s.Data))
}

// Doubt says where a block could have been overwritten unnoticed, or nothing. Any other doubt comes before it.
func (u *Unchecked) Doubt() string {
	if u.total == 0 {
		return ""
	}
	const text = "its structure is whole, but %d bytes from byte %d on were not decoded, so other data could hide in them"
	return fmt.Sprintf(text, u.total, u.first)
}
