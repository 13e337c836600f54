package ogg

import (
	"bytes"
	"cmp"
	"slices"

	"sherd/core"
)

const (
	// maxAnchors bounds the pages with one number and one in-block offset that are tried.
	maxAnchors = 64
	// maxSkipped is how many covered blocks a run may step over, as it must the pointer blocks of ext2.
	maxSkipped = 4
	// bytesPerAnchor bounds the index. Of a block with more headers, only the first are entered.
	bytesPerAnchor = 128
)

// anchor is a page header on the disk.
type anchor struct {
	pageID
	phase    uint32 // its offset in its block
	checksum uint32
	block    core.Block
}

func byPlace(a, b anchor) int {
	return cmp.Or(cmp.Compare(a.serial, b.serial), cmp.Compare(a.sequence, b.sequence), cmp.Compare(a.phase, b.phase))
}

// index is what one pass over the pool shows.
type index struct {
	core.Pool
	grid    core.Grid
	disk    core.Content
	anchors []anchor // sorted byPlace
	// loose lists the blocks that may hold a part of a broken page: all but those inside an unbroken row of pages.
	loose []core.Block
	// shared holds the serial numbers that different files use.
	shared map[uint32]bool
}

func newIndex(pool core.Pool) *index {
	x := &index{
		Pool: pool, grid: pool.Grid(), shared: map[uint32]bool{},
		disk: core.NewBlockvector(pool.Image(), core.Run{Length: pool.Image().Size()}),
	}
	count := 0
	for range pool.Blocks() {
		count++
	}
	x.loose = core.NewTable[core.Block](pool, count)[:0]
	var row core.Run
	for b := range pool.Blocks() {
		block := x.grid.Run(b, b+1)
		row = x.addAnchors(b, row)
		if block.Length == x.grid.BlockSize && (block.Offset < row.Offset || block.End() > row.End()) {
			x.loose = append(x.loose, b)
		}
	}
	slices.SortStableFunc(x.anchors, byPlace)
	for i := 1; i < len(x.anchors); i++ {
		if a, b := x.anchors[i-1], x.anchors[i]; a.pageID == b.pageID && a.checksum != b.checksum {
			x.shared[a.serial] = true
		}
	}
	return x
}

// addAnchors enters the headers that start in a block. It returns the latest row of pages that each end at the next.
func (x *index) addAnchors(b core.Block, row core.Run) core.Run {
	block := x.grid.Run(b, b+1)
	data := core.Read(x.Image(), core.Run{Offset: block.Offset, Length: block.Length + int64(len(capturePattern)) - 1})
	limit := len(x.anchors) + int(x.grid.BlockSize/bytesPerAnchor)
	for phase := 0; ; phase += len(capturePattern) {
		i := bytes.Index(data[phase:], []byte(capturePattern))
		if i < 0 {
			return row
		}
		phase += i
		at := block.Offset + int64(phase)
		h := headerAt(x.disk, at)
		if h == nil || !h.wellFormed() {
			continue
		}
		if len(x.anchors) < limit {
			x.anchors = append(x.anchors, anchor{pageID{h.serial(), h.sequence()}, uint32(phase), h.checksum(), b})
		}
		if size := int64(h.pageSize()); string(x.disk.Bytes(at+size, len(capturePattern))) == capturePattern {
			if at != row.End() {
				row = core.Run{Offset: at}
			}
			row.Length += size
		}
	}
}

// blocksWithNext returns the free blocks in which a page that can come next in a link starts at an in-block offset.
func (x *index) blocksWithNext(l link, phase int64) (blocks []core.Block) {
	for _, s := range l.streams {
		want := anchor{pageID: s.pageID, phase: uint32(phase)}
		i, _ := slices.BinarySearchFunc(x.anchors, want, byPlace)
		for ; i < len(x.anchors) && byPlace(x.anchors[i], want) == 0 && len(blocks) < maxAnchors; i++ {
			if x.Available(x.anchors[i].block) {
				blocks = append(blocks, x.anchors[i].block)
			}
		}
	}
	return blocks
}

// looseAround returns at most count loose blocks, as many before a block as after it where there are.
func (x *index) looseAround(b core.Block, count int) []core.Block {
	i, _ := slices.BinarySearch(x.loose, b)
	first := max(min(i-count/2, len(x.loose)-count), 0)
	return x.loose[first:min(first+count, len(x.loose))]
}

// walk returns a block and the free ones that follow it in a direction, count at most in all.
func (x *index) walk(from, direction core.Block, count int) []core.Block {
	blocks := append(make([]core.Block, 0, count), from)
	for b, skipped := from+direction, 0; len(blocks) < count && skipped <= maxSkipped && b >= 0; b += direction {
		skipped++
		if x.Available(b) {
			blocks, skipped = append(blocks, b), 0
		}
	}
	return blocks
}

func (x *index) sumOf(b core.Block) sum { return sum(x.State(b)) }

// layoutOf returns what some blocks hold.
func (x *index) layoutOf(blocks []core.Block) *core.Blockvector {
	layout := core.NewBlockvector(x.Image())
	for _, b := range blocks {
		layout.Append(x.grid.Run(b, b+1))
	}
	return layout
}
