package jpeg

import (
	"sync"

	"sherd/formats/internal/huffman"
)

const (
	bandBits = 10
	noSkip   = 0xff // more than any band has left
)

// bandTable takes the common symbols of a progressive AC scan, those that code a coefficient. It is immutable.
//
// Its loops, like that of a batch, are functions of their own so that the compiler keeps their state in registers.
type bandTable [1 << bandBits]bandEntry

// bandEntry stands for several symbols of a first scan, or one of a refinement scan.
type bandEntry struct {
	length  uint8  // of the codes and their additional bits
	advance uint8  // the coefficients passed, not counting those that get a correction bit; or noSkip
	found   uint16 // which of them become non-zero
}

func newBandTable(ac *huffman.Table, maxSize uint, refines bool) *bandTable {
	const maxAdvance = 16
	table := new(bandTable)
	for index := range table {
		var length, advance, found uint
		for length < bandBits && (length == 0 || !refines) {
			code := ac.Lookup[index<<(huffman.LookupBits-bandBits)<<length%len(ac.Lookup)]
			if code.Size()-1 >= maxSize || length+uint(code.Length) > bandBits || advance+code.Run() >= maxAdvance {
				break
			}
			found |= 1 << (advance + code.Run())
			length, advance = length+uint(code.Length)+code.Size(), advance+code.Run()+1
		}
		if length == 0 {
			advance = noSkip
		}
		table[index] = bandEntry{uint8(length), uint8(advance), uint16(found)}
	}
	return table
}

// first takes symbols of a first scan for as long as they stay before coefficient end, and marks what they find.
//
//go:noinline
func (t *bandTable) first(w *window, position, k, end uint, nonzero uint64) (uint, uint, uint64) {
	for next := w.peek(position); ; {
		entry := &t[next>>(64-bandBits)]
		if k+uint(entry.advance) > end {
			return position, k, nonzero
		}
		nonzero |= uint64(entry.found) << (k & 63)
		k += uint(entry.advance)
		next, position = w.pass(position, uint(entry.length))
	}
}

// refine does the same in a refinement scan, where the coefficients that are non-zero already lengthen a run.
//
//go:noinline
func (t *bandTable) refine(w *window, position, k, end uint, nonzero uint64, counts *correctionTable) (uint, uint, uint64) {
	for next := w.peek(position); ; {
		entry := &t[next>>(64-bandBits)]
		corrections := uint(counts[(entry.advance-1)&15][nonzero>>(k&63)%(1<<correctionBits)])
		after := k + uint(entry.advance) + corrections
		if after > end {
			return position, k, nonzero
		}
		k = after
		nonzero |= 1 << ((k - 1) & 63)
		next, position = w.pass(position, uint(entry.length)+corrections)
	}
}

const correctionBits = 10

// correctionTable gives, by the length of a run and the history of the coming coefficients, how many non-zero ones
// lie before the zero that ends the run, or noSkip if that zero is too far ahead.
type correctionTable [16][1 << correctionBits]uint8

var correctionCounts = sync.OnceValue(func() *correctionTable {
	table := new(correctionTable)
	for run := range uint(len(table)) {
		for nonzero := range table[run] {
			table[run][nonzero] = noSkip
			if k := zerosReach(^uint64(nonzero), run); k < correctionBits {
				table[run][nonzero] = uint8(k - run)
			}
		}
	}
	return table
})
