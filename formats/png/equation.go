package png

import (
	"cmp"
	"hash/crc32"
	"slices"

	"sherd/core"
	"sherd/formats/internal/crc"
)

// equation is the CRC of the chunk in which a layout went wrong. Its boundaries are those of the blocks, from the
// first after the chunk's header to the last that is not after its data:
//
//	header ... | 0 ... | 1 ... | last ... CRC, next header
//
// The layout gives the CRC so far at the early boundaries, and each tail gives the CRC needed at the late ones.
type equation struct {
	*index
	layout *core.Blockvector
	header chunkHeader
	// first is the file offset of boundary zero, and last the number of the last boundary.
	first int64
	last  rank
	// rest is the number of bytes between the last boundary and the stored CRC.
	rest int64
	// heads holds the CRC at each boundary that the layout reaches without a contradiction.
	heads []uint32
	// cuts has the likeliest first, and afterCut is the rank that follows that one on the disk.
	cuts     []rank
	afterCut rank
}

// tail is a block in which the chunk may end.
type tail struct {
	block rank
	// needs[i] is the CRC needed i boundaries before the last, if the blocks from there lie before this one.
	needs []uint32
}

// newEquation fails if the chunk's header is not there, or its data crosses no boundary.
func newEquation(x *index, end core.DeadEnd) (e *equation, ok bool) {
	start := end.Verdict.Confirmed
	data := start + chunkHeaderSize
	if end.Verdict.Status == core.Complete || end.Verdict.ValidatesTo < data {
		return nil, false
	}
	e = &equation{index: x, layout: end.Layout, first: x.boundaryFrom(end.Layout, data)}
	e.header, ok = parseChunkHeader(end.Layout.Bytes(start, chunkHeaderSize))
	beyond := data + e.header.length - e.first
	if !ok || beyond < 0 || e.first > end.Verdict.ValidatesTo {
		return nil, false
	}
	e.last, e.rest = rank(beyond/x.blockSize), beyond%x.blockSize
	sum, at := uint32(0), data-int64(len(e.header.kind))
	for k := rank(0); k <= e.last && e.offset(k) <= end.Verdict.ValidatesTo && !end.Interrupted(); k++ {
		sum = crc32.Update(sum, crc32.IEEETable, end.Layout.Bytes(at, int(e.offset(k)-at)))
		at = e.offset(k)
		e.heads = append(e.heads, sum)
	}
	if len(e.heads) == 0 {
		return nil, false
	}
	e.cuts = e.likelyCuts(end.Cuts)
	e.afterCut = e.rankAfter(e.cuts[0])
	return e, true
}

// boundaryFrom returns the first file offset at or after the given one at which a block starts.
func (x *index) boundaryFrom(layout *core.Blockvector, offset int64) int64 {
	behind := (layout.Locate(0) + offset + x.blockSize - x.pool.Grid().Offset) % x.blockSize
	return offset + (x.blockSize-behind)%x.blockSize
}

func (e *equation) offset(boundary rank) int64 { return e.first + int64(boundary)*e.blockSize }

// rankAfter returns the rank that follows, on the disk, the layout's block before a boundary.
func (e *equation) rankAfter(boundary rank) rank {
	return e.rankFrom(e.pool.Grid().BlockAt(e.layout.Locate(e.offset(boundary)-1)) + 1)
}

// likelyCuts returns the boundaries among the engine's ranked cuts, and at least one. The engine ranks only those
// after the last join, but a join inside the chunk is a guess, so the first and the last of them come next to the best.
func (e *equation) likelyCuts(ranked []int64) (cuts []rank) {
	if guesses := e.guesses(); len(guesses) > 0 {
		ranked = slices.Insert(slices.Clone(ranked), min(1, len(ranked)), guesses[0], guesses[len(guesses)-1])
	}
	for _, offset := range ranked {
		k := (offset - e.first) / e.blockSize
		if offset >= e.first && k < int64(len(e.heads)) && !slices.Contains(cuts, rank(k)) {
			cuts = append(cuts, rank(k))
		}
	}
	if len(cuts) == 0 {
		return []rank{rank(len(e.heads) - 1)}
	}
	return cuts
}

// guesses returns the layout's joins inside the chunk, which no CRC has confirmed.
func (e *equation) guesses() []int64 {
	joins := e.layout.Joins()
	first, _ := slices.BinarySearch(joins, e.first)
	return joins[first:]
}

// endStraddles reports that a boundary runs through the stored CRC or the next header. A break there hides the anchor.
func (e *equation) endStraddles() bool { return e.rest+crcSize+chunkHeaderSize > e.blockSize }

// anchored returns the available blocks in which the chunk would end right before an anchor, nearest first.
func (e *equation) anchored() (blocks []rank) {
	next := e.rest + crcSize
	for _, a := range e.anchorsAt(next % e.blockSize) {
		if r := a.block - rank(next/e.blockSize); e.available(r) {
			blocks = append(blocks, r)
		}
	}
	slices.SortStableFunc(blocks, func(a, b rank) int { return cmp.Compare(e.distance(a), e.distance(b)) })
	return blocks
}

// distance counts ranks from afterCut onwards, and round to the start of the disk.
func (e *equation) distance(r rank) rank { return (r - e.afterCut + e.size()) % e.size() }

// near returns the first count ranks by distance, as spans.
func (e *equation) near(count int64) [2]span {
	total := rank(min(count, int64(e.size())))
	ahead := min(total, e.size()-e.afterCut)
	return [2]span{{e.afterCut, ahead}, {0, total - ahead}}
}

// tailAt works back from the CRC that a block stores, for as long as the blocks before it are available.
func (e *equation) tailAt(block rank, undoRest crc.Poly) (t tail, ok bool) {
	end := e.bytes(block, 0, int(e.rest+crcSize))
	if end == nil {
		return t, false
	}
	need := uint32(integer(end[e.rest:])) ^ crc32.ChecksumIEEE(end[:e.rest])
	need = uint32(crc.Poly(need).Times(undoRest))
	t = tail{block, []uint32{need}}
	for r := block - 1; r >= block-e.last && e.available(r); r-- {
		need = e.crcBefore(need, span{r, 1}, &e.backward)
		t.needs = append(t.needs, need)
	}
	return t, true
}

// needAt returns the CRC that a tail needs at a boundary, if it reaches back so far.
func (e *equation) needAt(t tail, boundary rank) (need uint32, ok bool) {
	if i := int(e.last - boundary); i < len(t.needs) {
		return t.needs[i], true
	}
	return 0, false
}

// spanOf returns a tail's blocks from a boundary to the end of the stored CRC.
func (e *equation) spanOf(t tail, boundary rank) span {
	before := e.last - boundary
	return span{t.block - before, before + rank((e.rest+crcSize+e.blockSize-1)/e.blockSize)}
}

// everyBlock returns the available ones of the nearest blocks, for a chunk whose end has no anchor.
func (e *equation) everyBlock(count int64) (blocks []rank) {
	for _, s := range e.near(count) {
		for r := s.first; r < s.first+s.count; r++ {
			if e.available(r) {
				blocks = append(blocks, r)
			}
		}
	}
	return blocks
}
