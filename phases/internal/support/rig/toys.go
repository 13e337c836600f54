package rig

import (
	"encoding/binary"
	"hash/crc32"
	"slices"

	"sherd/core"
)

// BrokenSeals is an image of sealed files of four blocks whose second halves are lost.
func BrokenSeals(count int) (image []byte) {
	for i := range count {
		image = append(append(image, Blocks(Sealed(Noise(uint64(i), 3*Block)), 0, 2)...), Filler(uint64(i), 2)...)
	}
	return image
}

// A sealed file is "SEAL", its length, a payload, the CRC-32 of all that, and a footer. Nothing shows that it is
// broken until its very end, which makes it the hardest kind of file for a search that goes from left to right.
const (
	SealHeader, SealFooter = "SEAL", "-END OF SEAL-"
	sealOverhead           = len(SealHeader) + 4 + crc32.Size + len(SealFooter)
)

func SealedFormat() core.Format {
	return core.Format{
		Name: "sealed", Extensions: []string{"seal"}, MaxSize: 1 << 24,
		Headers: []core.Signature{{Literal: SealHeader}}, Footers: []core.Signature{{Literal: SealFooter}},
		NewValidator: func() core.Validator { return &SealValidator{} },
	}
}

func Sealed(payload []byte) []byte {
	data := slices.Concat(binary.BigEndian.AppendUint32([]byte(SealHeader), uint32(len(payload)+sealOverhead)), payload)
	return append(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), SealFooter...)
}

type SealValidator struct {
	read int64
	crc  uint32
}

func (v *SealValidator) Fork() core.Validator {
	fork := *v
	return &fork
}

func (v *SealValidator) Feed(content core.Content) core.Verdict {
	verdict := core.Verdict{Promising: true, ValidatesTo: content.Len()}
	head := content.Bytes(0, 8)
	if head == nil {
		return verdict
	}
	size := int64(binary.BigEndian.Uint32(head[4:]))
	trailerAt := size - int64(crc32.Size+len(SealFooter))
	for v.read < min(trailerAt, content.Len()) {
		span := content.Span(v.read)
		span = span[:min(int64(len(span)), trailerAt-v.read)]
		v.crc, v.read = crc32.Update(v.crc, crc32.IEEETable, span), v.read+int64(len(span))
	}
	switch trailer := content.Bytes(trailerAt, int(size-trailerAt)); {
	case trailer == nil:
	case binary.BigEndian.Uint32(trailer) == v.crc && string(trailer[crc32.Size:]) == SealFooter:
		verdict.Status, verdict.ValidatesTo, verdict.Confirmed, verdict.Evidence = core.Complete, size, size, core.ByChecksum
	default:
		verdict.Status, verdict.ValidatesTo, verdict.Reason = core.Broken, size, "the seal is broken"
	}
	return verdict
}

// strategyFunc is a strategy without state.
type strategyFunc func(core.DeadEnd) core.Proposal

func (f strategyFunc) Propose(end core.DeadEnd) core.Proposal { return f(end) }

func WithStrategy(format core.Format, propose func(core.Pool, core.DeadEnd) core.Proposal) []core.Format {
	format.Plan = func(pool core.Pool) func() core.Strategy {
		return func() core.Strategy {
			return strategyFunc(func(end core.DeadEnd) core.Proposal { return propose(pool, end) })
		}
	}
	return []core.Format{format}
}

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
