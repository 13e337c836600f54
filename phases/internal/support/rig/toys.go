package rig

import (
	"slices"

	"sherd/core"
)

type Panicking struct{}

func (Panicking) Feed(core.Content) core.Verdict { panic("boom\x1b[2J") }

func (p Panicking) Fork() core.Validator { return p }

// Slab is a file of a fixed length in which nothing is checked.
type Slab struct{}

const SlabSize = 64 * Block

func (Slab) Feed(content core.Content) core.Verdict {
	if content.Len() < SlabSize {
		return core.Verdict{Promising: true, ValidatesTo: content.Len()}
	}
	return core.Verdict{Status: core.Complete, Promising: true, ValidatesTo: SlabSize, Confirmed: SlabSize, Evidence: core.ByStructure}
}

func (s Slab) Fork() core.Validator { return s }

func (Slab) BlindSpots() []core.Run { return []core.Run{{Offset: 4, Length: SlabSize - 4}} }

func SlabFormat() core.Format {
	return core.Format{
		Name: "slab", Extensions: []string{"x"}, MaxSize: 1 << 20, Headers: []core.Signature{{Literal: "SLAB"}},
		NewValidator: func() core.Validator { return Slab{} },
	}
}

func SlabFile(seed uint64) []byte { return slices.Concat([]byte("SLAB"), Noise(seed, SlabSize-4)) }
