package gzip

import (
	"bytes"
	"slices"

	"sherd/core"
	"sherd/formats/internal/solver"
	"sherd/formats/internal/threshold"
)

// index is what all candidates of a pool share.
type index struct {
	solver.Disk
	blocks solver.Blocks
	// afterSlack holds the blocks that follow the zeros at the end of a file, and headers those that start a member.
	afterSlack solver.Blocks
	headers    []core.Block
}

func newIndex(pool core.Pool) *index {
	const slackSign = 16
	x := &index{Disk: solver.NewDisk(pool)}
	var zeros [slackSign]byte
	for b := range pool.Blocks() {
		x.blocks.Add(b)
		block := pool.Bytes(b)
		if bytes.HasSuffix(block, zeros[:]) {
			x.afterSlack.Add(b + 1)
		}
		if bytes.HasPrefix(block, []byte(magic)) {
			x.headers = append(x.headers, b)
		}
	}
	return x
}

// edgeAt reports a sign that a block and the one before it belong to different files.
func (x *index) edgeAt(b core.Block) bool {
	_, header := slices.BinarySearch(x.headers, b)
	return x.afterSlack.Has(b) || header || !x.Available(b-1) || !x.Available(b) || !x.blocks.Has(b-1) || !x.blocks.Has(b)
}

// hasTwin reports that another unfinished file has another header, but the same data for as long as both its first
// run and that of the layout, of some length, last. No checksum then says which header the later runs belong to.
func (x *index) hasTwin(layout *core.Blockvector, length int64) bool {
	h, _, _ := readHeader(layout, 0)
	return slices.ContainsFunc(x.headers, func(b core.Block) bool {
		other := core.NewBlockvector(x.Image(), core.Run{Offset: x.Grid.Start(b), Length: length})
		if !x.Available(b) || bytes.Equal(other.Bytes(0, int(h.dataStart)), layout.Bytes(0, int(h.dataStart))) {
			return false
		}
		at := h.dataStart
		for at < other.Len() && other.Span(at)[0] == layout.Span(at)[0] {
			at++
		}
		return at >= length || at >= x.Grid.BlockSize && at%x.Grid.BlockSize <= threshold.GzipLuckyBytes
	})
}
