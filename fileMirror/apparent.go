package fileMirror

import (
	"math/bits"
	"sort"

	"sherd/core"
)

// rankWords is how many words of the bitmap share one entry of the rank table.
const rankWords = 16

// apparentBlocks is the number of blocks in the apparent image: those that are not covered.
func (m *Blockmap) apparentBlocks() int64 { return m.Apparent(m.primary.size) }

// Apparent returns the number that a block has in the apparent image. For a covered block it is that of the next
// uncovered one.
func (m *Blockmap) Apparent(b core.Block) int64 {
	word := int(b >> 6)
	count := int64(m.uncoveredBefore[word/rankWords])
	for _, w := range m.primary.words[word-word%rankWords : word] {
		count += int64(bits.OnesCount64(^w))
	}
	if b&63 != 0 {
		count += int64(bits.OnesCount64(^m.primary.words[word] << (64 - b&63)))
	}
	return count
}

// actual returns the block that has the given apparent number, which must be less than apparentBlocks.
func (m *Blockmap) actual(apparent int64) core.Block {
	entry := sort.Search(len(m.uncoveredBefore), func(i int) bool { return int64(m.uncoveredBefore[i]) > apparent }) - 1
	left := int(apparent - int64(m.uncoveredBefore[entry]))
	for word := entry * rankWords; ; word++ {
		free := ^m.primary.words[word]
		if count := bits.OnesCount64(free); left >= count {
			left -= count
			continue
		}
		for range left {
			free &= free - 1
		}
		return core.Block(word<<6 + bits.TrailingZeros64(free))
	}
}

// UncoveredRun returns the first stretch of uncovered bytes at or after an image offset, at most limit bytes of it.
// Its length is zero at the end of the apparent image.
func (m *Blockmap) UncoveredRun(offset, limit int64) core.Run {
	if offset >= m.grid.ImageSize {
		return core.Run{Offset: m.grid.ImageSize}
	}
	if b := m.grid.BlockAt(offset); m.Covered(b) {
		apparent := m.Apparent(b)
		if apparent == m.apparentBlocks() {
			return core.Run{Offset: m.grid.ImageSize}
		}
		offset = m.grid.Start(m.actual(apparent))
	}
	run := core.Run{Offset: offset, Length: min(limit, m.grid.ImageSize-offset)}
	first, end := m.grid.Touched(run)
	run.Length = min(run.Length, m.grid.Start(m.primary.next(first, end, true))-offset)
	return run
}

func (m *Blockmap) rank() {
	m.uncoveredBefore = append(m.uncoveredBefore[:0], 0)
	var count core.Block
	for i, word := range m.primary.words {
		count += core.Block(bits.OnesCount64(^word))
		if (i+1)%rankWords == 0 {
			m.uncoveredBefore = append(m.uncoveredBefore, count)
		}
	}
}

// Rest is the apparent image as bytes: what a blockmap left uncovered at one moment, with the gaps closed up.
type Rest struct {
	runs []core.Run
	ends []int64 // where each run ends in the rest
}

// Rest returns what is uncovered now. Later changes to the blockmap do not reach it.
func (m *Blockmap) Rest() *Rest {
	rest := &Rest{}
	for run := m.UncoveredRun(0, m.grid.ImageSize); run.Length > 0; run = m.UncoveredRun(run.End(), m.grid.ImageSize) {
		rest.runs, rest.ends = append(rest.runs, run), append(rest.ends, rest.Size()+run.Length)
	}
	return rest
}

// Size is the number of uncovered bytes.
func (r *Rest) Size() int64 {
	if len(r.ends) == 0 {
		return 0
	}
	return r.ends[len(r.ends)-1]
}

// Runs returns the uncovered bytes of the image in rising order.
func (r *Rest) Runs() []core.Run { return r.runs }

// Locate translates a stretch of the rest to the runs of the image that hold it. What lies past the end is dropped.
func (r *Rest) Locate(stretch core.Run) (runs []core.Run) {
	at, left := stretch.Offset, stretch.Length
	for i := sort.Search(len(r.ends), func(i int) bool { return r.ends[i] > at }); i < len(r.ends) && left > 0; i++ {
		tail := r.ends[i] - at
		runs = append(runs, core.Run{Offset: r.runs[i].End() - tail, Length: min(tail, left)})
		at, left = r.ends[i], left-tail
	}
	return runs
}

// WholeImage returns the rest of an image in which nothing is covered.
func WholeImage(size int64) *Rest {
	return &Rest{runs: []core.Run{{Length: size}}, ends: []int64{size}}
}
