package jpeg

const skipBits = 12

// skipTable gets past several AC symbols of a sequential scan in one look-up. It is immutable.
//
// An entry covers all the codes that lie wholly in its index, up to an EOB, and their additional bits, which for the
// last code may lie beyond the index. Its low byte is their length in bits. Its high byte is the number of
// coefficients that they pass, plus endsBlock after an EOB, or noSkip.
type skipTable [1 << skipBits]uint16

const (
	endsBlock = 0x80
	noSkip    = 0xff // the first code is long, illegal or not defined
)

// newSkipTable builds the table for each index width in turn, because an entry is its first symbol plus the entry
// for the narrower index that remains.
func newSkipTable(ac *huffmanTable, maxSize uint) *skipTable {
	table := new(skipTable)
	var narrower skipTable // the table of width n is at [1<<n : 2<<n]
	for width := uint(0); width <= skipBits; width++ {
		free, none := table[:], uint16(noSkip<<8)
		if width < skipBits {
			free, none = narrower[1<<width:2<<width], 0
		}
		for code := range ac.codes(uint8(width)) {
			share := free[:1<<(width-uint(code.length))]
			free = free[len(share):]
			length := uint(code.length) + code.size()
			first := uint16((code.run()+1)<<8 | length)
			switch {
			case code.symbol == eob:
				setAll(share, uint16(endsBlock<<8|length))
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
func prepend(share []uint16, first uint16, rest []uint16) {
	for i, entry := range rest {
		if entry += first; entry>>8&^endsBlock >= coefficients {
			entry = first
		}
		share[i] = entry
	}
	for filled := len(rest); filled < len(share); filled *= 2 {
		copy(share[filled:], share[:filled])
	}
}

func setAll(entries []uint16, value uint16) {
	for i := range entries {
		entries[i] = value
	}
}
