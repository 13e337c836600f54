package fileMirror

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/fxamacker/cbor/v2"

	"sherd/core"
)

// A stored blockmap is the line "sherd blockmap VERSION", one CBOR map, and the SHA-256 of both.
const (
	storeVersion = 1
	storeHeading = "sherd blockmap %d\n"
	// maxStoredBlocks keeps a damaged size from exhausting memory. It is 256 TiB in blocks of 4 KiB.
	maxStoredBlocks = 1 << 36
)

var errDamaged = errors.New("the blockmap is damaged: delete it, and sherd resume writes it anew")

type storedBlockmap struct {
	ImageSize    int64        `cbor:"image_size"`
	Sample       []byte       `cbor:"sample,omitempty"`
	BlockSize    int64        `cbor:"block_size"`
	Offset       int64        `cbor:"offset"`
	Covered      []blockRange `cbor:"covered"`
	Added        []blockRange `cbor:"added,omitempty"`
	Removed      []blockRange `cbor:"removed,omitempty"`
	Zero         []blockRange `cbor:"zero"`
	Duplicates   packedGroups `cbor:"duplicates"`
	Reservations [][2]int64   `cbor:"reservations"` // exemplar and count
}

// Encode returns the stored form of the blockmap. Coverage that is not yet merged is included.
func (m *Blockmap) Encode() ([]byte, error) {
	stored := storedBlockmap{
		ImageSize: m.grid.ImageSize, BlockSize: m.grid.BlockSize, Offset: m.grid.Offset, Sample: m.Sample,
		Covered: m.shadow.list(), Added: m.shadow.without(m.carved).list(), Removed: m.carved.without(m.shadow).list(),
		Zero: m.zero.list(), Duplicates: packGroups(m.duplicates.groups),
	}
	for _, page := range slices.Sorted(maps.Keys(m.reservations)) {
		for i, count := range m.reservations[page] {
			if count > 0 {
				stored.Reservations = append(stored.Reservations, [2]int64{int64(page)*reservationPage + int64(i), int64(count)})
			}
		}
	}
	body, err := cbor.Marshal(stored)
	if err != nil {
		return nil, err
	}
	return seal(body), nil
}

func seal(body []byte) []byte {
	data := append(fmt.Appendf(nil, storeHeading, storeVersion), body...)
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

// DecodeBlockmap reads what Encode wrote. It takes memory as NewBlockmap does.
func DecodeBlockmap(data []byte, memory core.Allocator) (*Blockmap, error) {
	var version int
	if _, err := fmt.Fscanf(bytes.NewReader(data), storeHeading, &version); err != nil {
		return nil, errors.New("not a sherd blockmap: name the file called blockmap in a case folder")
	}
	if version > storeVersion {
		return nil, fmt.Errorf("the blockmap has version %d, and this sherd reads up to %d: upgrade sherd", version, storeVersion)
	}
	_, body, _ := bytes.Cut(data, []byte("\n"))
	body = body[:max(len(body)-sha256.Size, 0)]
	if !bytes.Equal(seal(body), data) {
		return nil, errDamaged
	}
	decoder, err := cbor.DecOptions{MaxArrayElements: math.MaxInt32}.DecMode()
	if err != nil {
		return nil, err
	}
	var stored storedBlockmap
	if decoder.Unmarshal(body, &stored) != nil || !stored.consistent() {
		return nil, errDamaged
	}
	return stored.restore(memory), nil
}

func (s *storedBlockmap) grid() core.Grid {
	return core.Grid{BlockSize: s.BlockSize, Offset: s.Offset, ImageSize: s.ImageSize}
}

func (s *storedBlockmap) consistent() bool {
	if s.BlockSize < core.SectorSize || s.BlockSize > math.MaxInt32 || s.Offset < 0 || s.Offset >= s.BlockSize ||
		s.ImageSize <= 0 || s.ImageSize > math.MaxInt64/2 || s.ImageSize/s.BlockSize > maxStoredBlocks {
		return false
	}
	blocks := s.grid().Blocks()
	for _, r := range slices.Concat(s.Covered, s.Added, s.Removed, s.Zero) {
		if r[0] < 0 || r[0] >= r[1] || r[1] > blocks {
			return false
		}
	}
	for group := range s.Duplicates.all {
		if len(group) < 2 || !slices.IsSorted(group) || group[0] < 0 || group[len(group)-1] >= blocks {
			return false
		}
	}
	return !slices.ContainsFunc(s.Reservations, func(r [2]int64) bool { return r[0] < 0 || r[0] >= int64(blocks) })
}

func (s *storedBlockmap) restore(memory core.Allocator) *Blockmap {
	m := NewBlockmap(s.grid(), memory)
	m.Sample = s.Sample
	for _, r := range s.Covered {
		m.Cover(m.grid.Run(r[0], r[1]))
	}
	m.Merge()
	for _, r := range s.Added {
		m.carved.clear(r[0], r[1])
	}
	for _, r := range s.Removed {
		m.carved.set(r[0], r[1])
	}
	for _, r := range s.Zero {
		m.MarkZero(r[0], r[1])
	}
	for group := range s.Duplicates.all {
		m.MarkDuplicates(group)
	}
	for _, r := range s.Reservations {
		*m.counter(core.Block(r[0])) = uint32(r[1])
	}
	return m
}

// packedGroups is the stored form of the duplicates, since half a disk may be a copy of the other half. A group is a
// varint for its size and one for each block. That is the step from the block in the same place of the group before,
// or from its own neighbour if there is none.
type packedGroups []byte

func stepBase(before, group []core.Block, i int) core.Block {
	switch {
	case i < len(before):
		return before[i]
	case i > 0:
		return group[i-1]
	}
	return 0
}

func packGroups(groups iter.Seq[[]core.Block]) packedGroups {
	var before []core.Block
	packed := packedGroups{}
	for group := range groups {
		packed = binary.AppendVarint(packed, int64(len(group)))
		for i, b := range group {
			packed = binary.AppendVarint(packed, int64(b-stepBase(before, group, i)))
		}
		before = group
	}
	return packed
}

// all yields each group in a slice that it reuses, and ends with nil if the data is damaged.
func (p packedGroups) all(yield func([]core.Block) bool) {
	next := func() (value core.Block, ok bool) {
		number, n := binary.Varint(p)
		p = p[max(n, 0):]
		return core.Block(number), n > 0
	}
	for before, group := []core.Block(nil), []core.Block(nil); len(p) > 0; before, group = group, before[:0] {
		size, ok := next()
		for ok && core.Block(len(group)) < size {
			var step core.Block
			step, ok = next()
			group = append(group, stepBase(before, group, len(group))+step)
		}
		if !ok {
			yield(nil)
			return
		}
		if !yield(group) {
			return
		}
	}
}
