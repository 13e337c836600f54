package jpeg

const (
	maxCodeLength = 16
	lookupBits    = 10
)

// huffmanTable decodes one Huffman code (Annex C, F.2.2.3). It is immutable.
//
// Its methods take the coming bits of the stream in a word, first bit highest.
type huffmanTable struct {
	lookup  [1 << lookupBits]huffmanCode // by the next bits; zero where the code is longer
	bits    [maxCodeLength + 1]uint8     // BITS: how many codes have each length
	limit   [maxCodeLength + 1]uint32    // one more than MAXCODE, aligned to 16 bits
	base    [maxCodeLength + 1]int32     // VALPTR less MINCODE
	huffval []byte
}

// huffmanCode is a decoded symbol and the length of its code. A length of zero means that no code matches.
type huffmanCode struct {
	length, symbol uint8
}

// run is RRRR, the number of zero coefficients before the one that an AC symbol codes (F.1.2.2.1).
func (c huffmanCode) run() uint { return uint(c.symbol >> 4) }

// size is SSSS, the number of additional bits after an AC symbol.
func (c huffmanCode) size() uint { return uint(c.symbol & 15) }

// endsBand reports whether an AC symbol of a progressive scan is EOBn (G.1.2.2).
func (c huffmanCode) endsBand() bool { return c.size() == 0 && c.symbol != zrl }

// The AC symbols that code no coefficient in a sequential scan.
const (
	eob = 0x00
	zrl = 0xf0
)

// parseHuffmanTable reads BITS and HUFFVAL (B.2.4.2), and returns the table and their size, or nil.
func parseHuffmanTable(data []byte) (*huffmanTable, int) {
	if len(data) < maxCodeLength {
		return nil, 0
	}
	t := new(huffmanTable)
	copy(t.bits[1:], data)
	code, count := 0, 0
	for length := 1; length <= maxCodeLength; length++ {
		t.base[length] = int32(count - code)
		code += int(t.bits[length])
		count += int(t.bits[length])
		if code > 1<<length {
			return nil, 0
		}
		t.limit[length] = uint32(code << (maxCodeLength - length))
		code <<= 1
	}
	if count > 256 || len(data) < maxCodeLength+count {
		return nil, 0
	}
	t.huffval = data[maxCodeLength:][:count]

	free := t.lookup[:]
	for code := range t.codes(lookupBits) {
		share := free[:1<<(lookupBits-code.length)]
		for i := range share {
			share[i] = code
		}
		free = free[len(share):]
	}
	return t, maxCodeLength + count
}

// codes yields the codes of at most the given length in numerical order, in which they leave no gaps (Figure C.2).
func (t *huffmanTable) codes(longest uint8) func(yield func(huffmanCode) bool) {
	return func(yield func(huffmanCode) bool) {
		symbols := t.huffval
		for length := uint8(1); length <= longest; length++ {
			for _, symbol := range symbols[:t.bits[length]] {
				if !yield(huffmanCode{length, symbol}) {
					return
				}
			}
			symbols = symbols[t.bits[length]:]
		}
	}
}

// decode returns the code at the start of next.
func (t *huffmanTable) decode(next uint64) (code huffmanCode) {
	code = t.lookup[next>>(64-lookupBits)]
	if code.length == 0 {
		code = t.decodeLong(next)
	}
	return
}

func (t *huffmanTable) decodeLong(next uint64) huffmanCode {
	code := uint32(next >> (64 - maxCodeLength))
	for length := lookupBits + 1; length <= maxCodeLength; length++ {
		if code < t.limit[length] {
			return huffmanCode{uint8(length), t.huffval[t.base[length]+int32(code>>(maxCodeLength-length))]}
		}
	}
	return huffmanCode{}
}

// extend returns the signed value of the size additional bits at the start of next (Figure F.12).
func extend(next uint64, size uint) int {
	negative := ^int(int64(next) >> 63)
	return int(next>>1>>((63-size)&63)) - (1<<(size&63)-1)&negative
}
