package fileMirror

import (
	"encoding/binary"
	"iter"

	"sherd/core"
)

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
