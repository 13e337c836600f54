package jpeg

import "sherd/formats/internal/huffman"

const skipBits = 12

// skipTables get past several symbols of a sequential scan in one look-up. Each pair of a DC and an AC code has two:
// one for the start of a block, and at skipSize after it one for the rest. They are immutable.
type skipTables []skipEntry

const skipSize = 1 << skipBits

// skipEntry covers all the codes that lie wholly in its index, up to an EOB, and their additional bits, which for
// the last code may lie beyond the index. Its low byte is their length in bits. Its high byte is the number of
// coefficients that they pass, plus endsBlock after an EOB, or stopsSkip. A struct would be slower to load.
type skipEntry uint16

const (
	endsBlock = 0x80
	stopsSkip = coefficients // the first code is long, illegal or not defined
)

// with appends the tables of a pair of codes. It builds the AC table for each index width in turn, because an entry
// is its first symbol plus the entry for the narrower index that remains.
func (t skipTables) with(dc, ac *huffman.Table, maxSize uint) skipTables {
	t = append(t, make(skipTables, 2*skipSize)...)
	var narrower narrowTables
	firstAC := func(code huffman.Code) skipEntry {
		switch {
		case code.Symbol == eob:
			return endsBlock << 8
		case legalAC(code, maxSize):
			return skipEntry(code.Run()+1) << 8
		}
		return 0
	}
	firstDC := func(code huffman.Code) skipEntry {
		if code.Run() != 0 {
			return 0
		}
		return 1 << 8
	}
	for width := range uint(skipBits) {
		narrower.fill(narrower.of(width), width, ac, firstAC, 0)
	}
	narrower.fill(t[len(t)-2*skipSize:][:skipSize], skipBits, dc, firstDC, stopsSkip<<8)
	narrower.fill(t[len(t)-skipSize:], skipBits, ac, firstAC, stopsSkip<<8)
	return t
}

// narrowTables holds the AC table for each width below skipBits.
type narrowTables [skipSize]skipEntry

func (n *narrowTables) of(width uint) []skipEntry { return n[1<<width : 2<<width] }

// highByte gives the high byte of the entry for a code, or 0 if it is illegal.
type highByte func(huffman.Code) skipEntry

// fill makes a table that starts with one of codes.
func (n *narrowTables) fill(free []skipEntry, width uint, codes *huffman.Table, high highByte, none skipEntry) {
	for code := range codes.Codes(uint8(width)) {
		share := free[:1<<(width-uint(code.Length))]
		free = free[len(share):]
		first, length := high(code), uint(code.Length)+code.Size()
		switch {
		case first == 0:
			setAll(share, none)
		case first == endsBlock<<8 || length >= width:
			setAll(share, first|skipEntry(length))
		default:
			prepend(share, first|skipEntry(length), n.of(width-length))
		}
	}
	setAll(free, none)
}

// legalAC reports whether a symbol other than EOB may occur in a sequential scan (Figure F.1).
func legalAC(code huffman.Code, maxSize uint) bool {
	return code.Size()-1 < maxSize || code.Symbol == zrl
}

// prepend fills share with first followed by each of rest, once for every value of first's additional bits.
func prepend(share []skipEntry, first skipEntry, rest []skipEntry) {
	for i, entry := range rest {
		entry += first
		if entry>>8&^endsBlock >= coefficients {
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
