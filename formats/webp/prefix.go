package webp

import "math/bits"

// bitReader reads from the low bit of each byte up. After the end it reads zeros.
type bitReader struct {
	data  []byte
	next  int
	held  uint64
	count uint
	// excess adds up by how many bits symbols were longer than random ones are on average.
	excess float32
	// tooLarge says that a picture has failed for a bound on memory, and may well be sound.
	tooLarge bool
}

// fill makes at least 32 bits ready.
func (r *bitReader) fill() {
	for ; r.count <= 56; r.count, r.next = r.count+8, r.next+1 {
		if r.next < len(r.data) {
			r.held |= uint64(r.data[r.next]) << r.count
		}
	}
}

func (r *bitReader) read(width int) int {
	if r.count < 32 {
		r.fill()
	}
	value := int(r.held & (1<<width - 1))
	r.held, r.count = r.held>>width, r.count-uint(width)
	return value
}

// left is the number of bits not yet read, which is negative after an overrun.
func (r *bitReader) left() int { return 8*(len(r.data)-r.next) + int(r.count) }

const longestCode, quickBits = 15, 8

// prefixCode is a canonical prefix code (section 3.7.2.1).
type prefixCode struct {
	// symbols are in the order of their codes.
	symbols []uint16
	counts  [longestCode + 1]uint16
	// quick holds symbol<<4 | length for the short codes. It is nil if the only symbol takes no bits.
	quick *[1 << quickBits]uint16
	// meanLength is that of the symbols which random bits decode to.
	meanLength float32
}

// build fills an empty code. It refuses lengths that do not make a complete tree.
func (c *prefixCode) build(lengths []byte) bool {
	for _, length := range lengths {
		c.counts[length]++
	}
	var starts [longestCode + 2]uint16
	space := 0
	for length := 1; length <= longestCode; length++ {
		starts[length+1] = starts[length] + c.counts[length]
		space += int(c.counts[length]) << (longestCode - length)
		c.meanLength += float32(length*int(c.counts[length])) / float32(int(1)<<length)
	}
	c.symbols = make([]uint16, starts[longestCode+1])
	for symbol, length := range lengths {
		if length > 0 {
			c.symbols[starts[length]] = uint16(symbol)
			starts[length]++
		}
	}
	if len(c.symbols) <= 1 || space != 1<<longestCode {
		return len(c.symbols) == 1
	}
	c.quick = new([1 << quickBits]uint16)
	code := 0 // aligned to the top of quickBits
	for _, symbol := range c.symbols {
		length := lengths[symbol]
		if length > quickBits {
			break
		}
		for i := int(bits.Reverse8(uint8(code))); i < len(c.quick); i += 1 << length {
			c.quick[i] = symbol<<4 | uint16(length)
		}
		code += 1 << (quickBits - length)
	}
	return true
}

func (r *bitReader) symbol(c *prefixCode) int {
	if c.quick == nil {
		return int(c.symbols[0])
	}
	if r.count < longestCode {
		r.fill()
	}
	if entry := c.quick[uint8(r.held)]; entry != 0 {
		r.held, r.count = r.held>>(entry&15), r.count-uint(entry&15)
		r.excess += float32(entry&15) - c.meanLength
		return int(entry >> 4)
	}
	for length, code, index := 1, 0, 0; ; length++ {
		code, r.held, r.count = code<<1|int(r.held&1), r.held>>1, r.count-1
		count := int(c.counts[length])
		if code < count {
			r.excess += float32(length) - c.meanLength
			return int(c.symbols[index+code])
		}
		code, index = code-count, index+count
	}
}

var codeLengthOrder = [...]byte{17, 18, 0, 1, 2, 3, 4, 5, 16, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

func (r *bitReader) readCode(c *prefixCode, alphabet int) bool {
	lengths := make([]byte, max(alphabet, 256))
	simple := r.read(1) == 1
	if simple {
		two := r.read(1) == 1
		lengths[r.read(1+7*r.read(1))] = 1
		if two {
			lengths[r.read(8)] = 1
		}
	} else if !r.codeLengths(lengths[:alphabet]) {
		return false
	}
	return c.build(lengths[:alphabet])
}

// codeLengths follows section 3.7.2.1.2.
func (r *bitReader) codeLengths(lengths []byte) bool {
	var own [len(codeLengthOrder)]byte
	for _, symbol := range codeLengthOrder[:4+r.read(4)] {
		own[symbol] = byte(r.read(3))
	}
	var code prefixCode
	tokens := len(lengths)
	if r.read(1) == 1 {
		tokens = 2 + r.read(2+2*r.read(3))
	}
	if !code.build(own[:]) || tokens > len(lengths) {
		return false
	}
	for last := byte(8); tokens > 0 && len(lengths) > 0; tokens-- {
		length, repeat := byte(0), 1
		symbol := r.symbol(&code)
		switch symbol {
		case 0:
		case 16:
			length, repeat = last, 3+r.read(2)
		case 17:
			repeat = 3 + r.read(3)
		case 18:
			repeat = 11 + r.read(7)
		default:
			length, last = byte(symbol), byte(symbol)
		}
		if repeat > len(lengths) {
			return false
		}
		for ; repeat > 0; repeat-- {
			lengths[0], lengths = length, lengths[1:]
		}
	}
	return true
}
