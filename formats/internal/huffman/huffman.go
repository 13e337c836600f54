// Package huffman decodes the Huffman codes of JPEG (ITU-T T.81, annex C and F.2.2.3).
package huffman

import "iter"

const (
	// MaxLength is that of the longest code, in bits.
	MaxLength = 16
	// LookupBits is the length up to which a code is found in one look-up.
	LookupBits = 10
)

// Table decodes one Huffman code. It is immutable.
type Table struct {
	// Lookup holds the code that starts with the next bits, or the zero Code where that is longer.
	Lookup [1 << LookupBits]Code
	bits   [MaxLength + 1]uint8  // BITS: how many codes have each length
	limit  [MaxLength + 1]uint32 // one more than MAXCODE, aligned to 16 bits
	base   [MaxLength + 1]int32  // VALPTR less MINCODE
	// Symbols is HUFFVAL.
	Symbols []byte
}

// Code is a decoded symbol and the length of its code. A length of zero means that no code matches.
type Code struct{ Length, Symbol uint8 }

// Run is RRRR, the number of zero coefficients before the one that an AC symbol codes (F.1.2.2.1).
func (c Code) Run() uint { return uint(c.Symbol >> 4) }

// Size is SSSS, the number of additional bits after the code.
func (c Code) Size() uint { return uint(c.Symbol & 15) }

// Parse reads BITS and HUFFVAL (B.2.4.2), and returns the table and their size. The table is nil if it has more codes
// than fit their lengths, and the size is zero too if the data is too short.
func Parse(data []byte) (t *Table, size int) {
	t = new(Table)
	copy(t.bits[1:], data)
	code, count, fits := 0, 0, true
	for length := 1; length <= MaxLength; length++ {
		t.base[length] = int32(count - code)
		code += int(t.bits[length])
		count += int(t.bits[length])
		fits = fits && code <= 1<<length
		t.limit[length] = uint32(code << (MaxLength - length))
		code <<= 1
	}
	size = MaxLength + count
	switch {
	case len(data) < size:
		return nil, 0
	case !fits:
		return nil, size
	}
	t.Symbols = data[MaxLength:size]

	free := t.Lookup[:]
	for code := range t.Codes(LookupBits) {
		share := free[:1<<(LookupBits-code.Length)]
		for i := range share {
			share[i] = code
		}
		free = free[len(share):]
	}
	return t, size
}

// Codes yields the codes of at most the given length in numerical order, in which they leave no gaps (Figure C.2).
func (t *Table) Codes(longest uint8) iter.Seq[Code] {
	return func(yield func(Code) bool) {
		symbols := t.Symbols
		for length := uint8(1); length <= longest; length++ {
			for _, symbol := range symbols[:t.bits[length]] {
				if !yield(Code{length, symbol}) {
					return
				}
			}
			symbols = symbols[t.bits[length]:]
		}
	}
}

// Decode returns the code at the start of next, which holds the coming bits of the stream, first bit highest.
func (t *Table) Decode(next uint64) (code Code) {
	code = t.Lookup[next>>(64-LookupBits)]
	if code.Length == 0 {
		code = t.decodeLong(next)
	}
	return
}

func (t *Table) decodeLong(next uint64) Code {
	code := uint32(next >> (64 - MaxLength))
	for length := LookupBits + 1; length <= MaxLength; length++ {
		if code < t.limit[length] {
			return Code{uint8(length), t.Symbols[t.base[length]+int32(code>>(MaxLength-length))]}
		}
	}
	return Code{}
}
