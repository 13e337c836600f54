package ogg

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/crc"
)

// equation is a page whose header is known, as a row of slots of one block each. With zeros before and after the page
// to fill the slots, its sum is that of one term for each slot, so pieces can be tried without reading them.
type equation struct {
	*index
	// head is the blocks that lie on the disk from the page's start on.
	head []core.Block
	// used is how many bytes of the last slot belong to the page.
	used int64
	// weights holds the factor of each slot, and needed[i] what the slots from i on must add up to after head[:i].
	weights, needed []sum
	// padding is the factor that fills the last slot.
	padding sum
}

// newEquation takes a page that starts at an offset in a block and ends in a later one.
func newEquation(x *index, first core.Block, offset int64, h header) *equation {
	size, end := x.grid.BlockSize, offset+int64(h.pageSize())
	slots := int((end + size - 1) / size)
	e := &equation{index: x, head: x.walk(first, 1, slots), used: end - int64(slots-1)*size, weights: make([]sum, slots)}
	e.padding = crc.Over(size - e.used)
	for i, weight, step := slots-1, crc.One, crc.Over(size); i >= 0; i, weight = i-1, weight.Times(step) {
		e.weights[i] = weight
	}
	// The checksum field may lie across two slots, so it is cancelled by a term of its own.
	field := update(0, h[checksumAt:checksumEnd]).Times(crc.Over(int64(h.pageSize() - checksumEnd)))
	needed := (h.sum() ^ field).Times(e.padding)
	e.needed = []sum{needed, needed ^ update(0, x.Bytes(first)[offset:]).Times(e.weights[0])}
	for i := 1; i < min(len(e.head), slots-1); i++ {
		e.needed = append(e.needed, e.needed[i]^x.sumOf(e.head[i]).Times(e.weights[i]))
	}
	return e
}

// tail is blocks that may end the page, last first. terms[i] is what blocks[:i+1] add up to.
type tail struct {
	blocks []core.Block
	terms  []sum
}

func (e *equation) tailTo(last core.Block) tail {
	t := tail{blocks: e.walk(last, -1, len(e.weights)-1)}
	data := e.Bytes(last)
	t.terms = append(make([]sum, 0, len(t.blocks)), update(0, data[:min(int64(len(data)), e.used)]).Times(e.padding))
	for i := 1; i < len(t.blocks); i++ {
		t.terms = append(t.terms, t.terms[i-1]^e.sumOf(t.blocks[i]).Times(e.weights[len(e.weights)-1-i]))
	}
	return t
}

// last returns the last count blocks in the order of the file.
func (t tail) last(count int) []core.Block {
	blocks := slices.Clone(t.blocks[:count])
	slices.Reverse(blocks)
	return blocks
}

// filling is a choice of blocks for all slots. Those from guessed up to anchored were found by the CRC alone.
type filling struct {
	blocks            []core.Block
	guessed, anchored int
}

// inTwo returns the ways in which the head and a tail make up the page, and the number tried.
func (e *equation) inTwo(t tail) (found []filling, tries int) {
	for i, term := range t.terms {
		if cut := len(e.weights) - 1 - i; cut < len(e.needed) {
			tries++
			if term == e.needed[cut] {
				found = append(found, filling{slices.Concat(e.head[:cut], t.last(i+1)), cut, len(e.weights)})
			}
		}
	}
	return found, tries
}

// inThree does the same with a run between the two, which starts at one of the given blocks.
func (e *equation) inThree(t tail, starts []core.Block, interrupted func() bool) (found []filling, tries int) {
	type gap struct {
		length int
		sum    sum
	}
	slots, step := len(e.weights), crc.Over(e.grid.BlockSize)
	cuts, ofLength := map[gap]int{}, make([]int, slots)
	for i, term := range t.terms {
		resume, back := slots-1-i, crc.Over(-int64(i+1)*e.grid.BlockSize)
		for cut := 1; cut < min(resume, len(e.needed)); cut++ {
			cuts[gap{resume - cut, (e.needed[cut] ^ term).Times(back)}] = cut
			ofLength[resume-cut]++
		}
	}
	for _, start := range starts {
		if len(cuts) == 0 || len(found) > maxFillings || interrupted() {
			break
		}
		var run gap
		for b := start; run.length < slots-2 && e.Available(b); b++ {
			run = gap{run.length + 1, run.sum.Times(step) ^ e.sumOf(b)}
			tries += ofLength[run.length]
			if cut, ok := cuts[run]; ok {
				resume := cut + run.length
				blocks := slices.Concat(e.head[:cut], e.walk(start, 1, run.length), t.last(slots-resume))
				found = append(found, filling{blocks, cut, resume})
			}
		}
	}
	return found, tries
}
