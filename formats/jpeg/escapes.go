package jpeg

import "sherd/formats/internal/huffman"

// escapes holds, for each number of zero coefficients in a block's band, the odds against random bits getting through
// the block without a run that overshoots it. It is immutable.
//
// A refinement scan can be parsed only with the very history that it was written for, so any other data is as good
// as random there. In busy blocks, where little else tells, getting through is strong evidence.
type escapes [coefficients]float64

// leastToDerail is how many known coefficients a block needs for foreign data to lose its place in it.
const leastToDerail = 4

func newEscapes(ac *huffman.Table) *escapes {
	var (
		runs    [16]float64 // the chance that random bits spell each run
		failing [coefficients]float64
		e       escapes
	)
	for code := range ac.Codes(huffman.MaxLength) {
		if !endsBand(code) {
			runs[code.Run()] += 1 / float64(int(1)<<code.Length)
		}
	}
	for zeros := range e {
		for run := 0; run < len(runs) && zeros > 0; run++ {
			if run < zeros {
				failing[zeros] += runs[run] * failing[zeros-run-1]
			} else {
				failing[zeros] += runs[run]
			}
		}
		e[zeros] = 1 / max(1-failing[zeros], 0.5)
	}
	return &e
}

// looksDense reports that bytes are as varied as entropy-coded data of a busy picture. Text, tables and padding are
// not, and can pass for one symbol over and over.
func looksDense(data []byte) bool {
	const sample, least = 256, 120 // random bytes show about 162 values
	var seen [256]bool
	distinct := 0
	for _, b := range data[:min(len(data), sample)] {
		if !seen[b] {
			seen[b] = true
			distinct++
		}
	}
	return distinct >= least
}
