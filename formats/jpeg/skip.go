package jpeg

const skipBits = 12

// skipTable gets past several AC symbols of a sequential scan in one look-up. It is immutable.
type skipTable [1 << skipBits]skipEntry

// skipEntry covers all the codes that lie wholly in its index, up to an EOB, and their additional bits, which for
// the last code may lie beyond the index. Its low byte is their length in bits. Its high byte is the number of
// coefficients that they pass, plus endsBlock after an EOB, or noSkip. A struct would be slower to load.
type skipEntry uint16

const (
	endsBlock = 0x80
	noSkip    = 0xff // the first code is long, illegal or not defined
)

// skip gets past symbols from coefficient k on, and returns a k beyond the block if they ended with EOB. It stops
// before any entry that would reach the last coefficient, because no EOB follows that one.
//
// Most of the package's time is spent here. Inlined, the loop would keep some of its state on the stack.
//
//go:noinline
func (t *skipTable) skip(w *window, next uint64, position, k uint) (uint64, uint, uint) {
	for {
		entry := uint(t[next>>(64-skipBits)])
		if k += entry >> 8; k >= coefficients {
			if k-endsBlock >= coefficients {
				return next, position, k - entry>>8
			}
			next, position = w.pass(position, entry&0xff)
			return next, position, k
		}
		next, position = w.pass(position, entry&0xff)
	}
}

// newSkipTable builds the table for each index width in turn, because an entry is its first symbol plus the entry
// for the narrower index that remains.
func newSkipTable(ac *huffmanTable, maxSize uint) *skipTable {
	table := new(skipTable)
	var narrower skipTable // the table of width n is at [1<<n : 2<<n]
	for width := uint(0); width <= skipBits; width++ {
		free, none := table[:], skipEntry(noSkip<<8)
		if width < skipBits {
			free, none = narrower[1<<width:2<<width], 0
		}
		for code := range ac.codes(uint8(width)) {
			share := free[:1<<(width-uint(code.length))]
			free = free[len(share):]
			length := uint(code.length) + code.size()
			first := skipEntry((code.run()+1)<<8 | length)
			switch {
			case code.symbol == eob:
				setAll(share, skipEntry(endsBlock<<8|length))
			case !legalAC(code, maxSize):
				setAll(share, none)
			case length >= width:
				setAll(share, first)
			default:
				prepend(share, first, narrower[1<<(width-length):2<<(width-length)])
			}
		}
		setAll(free, none)
	}
	return table
}

// legalAC reports whether a symbol other than EOB may occur in a sequential scan (Figure F.1).
func legalAC(code huffmanCode, maxSize uint) bool {
	return code.size()-1 < maxSize || code.symbol == zrl
}

// prepend fills share with first followed by each of rest, once for every value of first's additional bits.
func prepend(share []skipEntry, first skipEntry, rest []skipEntry) {
	for i, entry := range rest {
		if entry += first; entry>>8&^endsBlock >= coefficients {
			entry = first
		}
		share[i] = entry
	}
	repeat(share, len(rest))
}

func setAll(entries []skipEntry, value skipEntry) {
	if len(entries) > 0 {
		entries[0] = value
		repeat(entries, 1)
	}
}

// repeat fills entries with copies of the first n.
func repeat(entries []skipEntry, n int) {
	for ; n < len(entries); n *= 2 {
		copy(entries[n:], entries[:n])
	}
}
