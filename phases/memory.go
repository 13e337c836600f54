package phases

import (
	"math"

	"sherd/phases/internal/arena"
)

// leastMemory is the lowest Options.Memory: the program, the classifier and a few decoders.
const leastMemory = 128 << 20

// share returns a part of Options.Memory, and never more than what is usual.
func (o *Options) share(parts, usual int64) int64 {
	if o.Memory == 0 {
		return usual
	}
	return min(o.Memory/parts, usual)
}

// searchMemory bounds what all parked searches hold together.
func (o *Options) searchMemory() int { return int(o.share(16, 128<<20)) }

// cacheMemory bounds the decoded pages of evidence that cannot be mapped.
func (o *Options) cacheMemory() int64 { return o.share(8, 256<<20) }

// mostCandidates bounds the headers that wait for reassembly.
func (o *Options) mostCandidates() int {
	const bytesEach = 2 << 10
	return int(min(o.share(4, math.MaxInt64)/bytesEach, math.MaxInt32))
}

func (e *Engine) newArena() *arena.Arena {
	const inMemory = 4 << 20 // enough that a small image needs no file
	return arena.New(e.folder.Scratch(), inMemory)
}
