package rig

import (
	"encoding/binary"
	"hash/crc32"
	"slices"

	"sherd/core"
	"sherd/fixtures/seeded"
)

// Toy returns a format whose files start with a literal.
func Toy(name, header string, newValidator func() core.Validator) core.Format {
	return core.Format{
		Name: name, Extensions: []string{"x"}, MaxSize: 1 << 24, Headers: []core.Signature{{Literal: header}},
		NewValidator: newValidator,
	}
}

// BrokenSeals is an image of sealed files of four blocks whose second halves are lost.
func BrokenSeals(count int) (image []byte) {
	for i := range count {
		image = append(append(image, Head(Seal(uint64(i), 3*Block), 2)...), Filler(uint64(i), 2)...)
	}
	return image
}

// A sealed file is "SEAL", its length, a payload, the CRC-32 of all that, and a footer. Nothing shows that it is
// broken until its very end, which makes it the hardest kind of file for a search that goes from left to right.
const (
	SealHeader   = "SEAL"
	SealFooter   = "-END OF SEAL-"
	sealOverhead = len(SealHeader) + 4 + crc32.Size + len(SealFooter)
)

// SealedFormat is the format of sealed files.
func SealedFormat() core.Format {
	format := Toy("sealed", SealHeader, func() core.Validator { return &SealValidator{} })
	format.Footers = []core.Signature{{Literal: SealFooter}}
	return format
}

// Seal returns a sealed file with a payload of noise.
func Seal(seed uint64, size int) []byte { return Sealed(seeded.Noise(seed, size)) }

// Sealed returns a sealed file.
func Sealed(payload []byte) []byte {
	data := slices.Concat(binary.BigEndian.AppendUint32([]byte(SealHeader), uint32(len(payload)+sealOverhead)), payload)
	return append(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), SealFooter...)
}

// SealValidator checks a sealed file.
type SealValidator struct {
	read int64
	crc  uint32
}

// Fork implements core.Validator.
func (v SealValidator) Fork() core.Validator { return &v }

// Feed implements core.Validator.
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
		v.crc = crc32.Update(v.crc, crc32.IEEETable, span)
		v.read += int64(len(span))
	}
	switch trailer := content.Bytes(trailerAt, int(size-trailerAt)); {
	case trailer == nil:
	case binary.BigEndian.Uint32(trailer) == v.crc && string(trailer[crc32.Size:]) == SealFooter:
		return core.Verdict{Status: core.Complete, Promising: true, ValidatesTo: size, Confirmed: size, Evidence: core.ByChecksum}
	default:
		return core.Verdict{Status: core.Broken, Promising: true, ValidatesTo: size, Reason: "the seal is broken"}
	}
	return verdict
}

// strategyFunc is a strategy without state.
type strategyFunc func(core.DeadEnd) core.Proposal

func (f strategyFunc) Propose(end core.DeadEnd) core.Proposal { return f(end) }

// WithStrategy returns a format with a strategy that has no state.
func WithStrategy(format core.Format, propose func(core.Pool, core.DeadEnd) core.Proposal) []core.Format {
	format.Plan = func(pool core.Pool) func() core.Strategy {
		return func() core.Strategy {
			return strategyFunc(func(end core.DeadEnd) core.Proposal { return propose(pool, end) })
		}
	}
	return []core.Format{format}
}

// Faulty is a format whose validator panics, on files that start with "BOOM".
func Faulty() core.Format { return Toy("faulty", "BOOM", func() core.Validator { return panicking{} }) }

type panicking struct{}

func (panicking) Feed(core.Content) core.Verdict { panic("boom\x1b[2J") }
func (p panicking) Fork() core.Validator         { return p }

// SlabSize is the length of a slab, which is a file in which nothing is checked.
const SlabSize = 64 * Block

// SlabFormat is the format of slabs.
func SlabFormat() core.Format { return Toy("slab", "SLAB", func() core.Validator { return slab{} }) }

// SlabFile returns a slab of noise.
func SlabFile(seed uint64) []byte {
	return slices.Concat([]byte("SLAB"), seeded.Noise(seed, SlabSize-4))
}

type slab struct{}

var _ core.BlindSpotter = slab{}

func (s slab) Fork() core.Validator { return s }
func (slab) BlindSpots() []core.Run { return []core.Run{{Offset: 4, Length: SlabSize - 4}} }

func (slab) Feed(content core.Content) core.Verdict {
	verdict := core.Verdict{Promising: true, ValidatesTo: min(content.Len(), SlabSize)}
	if content.Len() >= SlabSize {
		verdict.Status, verdict.Confirmed, verdict.Evidence = core.Complete, SlabSize, core.ByStructure
	}
	return verdict
}
