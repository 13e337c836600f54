package bitstream

import "math/bits"

// Code is a prefix code, as a tree of tables that each take a byte.
type Code [][256]step

// step ends a word of the given length, or with length 0 leads to the table that value names. Table 0 means no word.
type step struct {
	value  uint16
	length uint8
}

// NewCode makes a code from the word of each value. A word stands behind a one bit that marks its length, and 0
// stands for none.
func NewCode(words []uint32) Code {
	code := make(Code, 1)
	for value, word := range words {
		if word == 0 {
			continue
		}
		table, left := 0, bits.Len32(word)-1
		for ; left > 8; left -= 8 {
			head := uint8(word >> (left - 8))
			if code[table][head].value == 0 {
				code = append(code, [256]step{})
				code[table][head].value = uint16(len(code) - 1)
			}
			table = int(code[table][head].value)
		}
		for rest := range 1 << (8 - left) {
			code[table][uint8(word<<(8-left))|uint8(rest)] = step{uint16(value), uint8(left)}
		}
	}
	return code
}

// Word reads one word of a code and returns its value. Bits that are no word are a fault, and read as zero.
func (r *Reader) Word(code Code) int {
	ahead := r.Peek()
	for table := uint16(0); ; ahead <<= 8 {
		next := code[table][ahead>>24]
		if next.length != 0 {
			r.At += int(next.length)
			return int(next.value)
		}
		r.At += 8
		table = next.value
		if !r.Require(table != 0) {
			return 0
		}
	}
}
