package mpeg

import (
	"strings"

	"sherd/formats/internal/bitstream"
)

const longestCode = 11

// codes is a table of variable-length codes, looked up by the next longestCode bits.
type codes [1 << longestCode]struct{ length, value uint8 }

// newCodes takes the codes of each value, in which an x stands for either bit and comes last.
func newCodes(byValue map[uint8]string) *codes {
	table := &codes{}
	for value, list := range byValue {
		for code := range strings.FieldsSeq(list) {
			prefix, fixed := 0, strings.TrimRight(code, "x")
			for _, bit := range fixed {
				prefix = prefix<<1 | int(bit-'0')
			}
			free := longestCode - len(fixed)
			for rest := range 1 << free {
				entry := &table[prefix<<free|rest]
				entry.length, entry.value = uint8(len(code)), value
			}
		}
	}
	return table
}

// numbered takes one code for each value from first on.
func numbered(first uint8, list string) *codes {
	byValue := map[uint8]string{}
	for i, code := range strings.Fields(list) {
		byValue[first+uint8(i)] = code
	}
	return newCodes(byValue)
}

func (c *codes) read(r *bitstream.Reader) (value int, ok bool) {
	entry := c[r.Window()>>(64-longestCode)]
	r.At += int(entry.length)
	return int(entry.value), entry.length > 0
}

const incrementEscape, incrementStuffing = 34, 35

// increments is table B-1.
var increments = numbered(1, `1 011 010 0011 0010 00011 00010 0000111 0000110 00001011 00001010 00001001 00001000
	00000111 00000110 0000010111 0000010110 0000010101 0000010100 0000010011 0000010010 00000100011 00000100010
	00000100001 00000100000 00000011111 00000011110 00000011101 00000011100 00000011011 00000011010 00000011001
	00000011000 00000001000 00000001111`)

// The parts of a macroblock.
const (
	hasQuantiser = 1 << iota
	hasForward
	hasBackward
	hasPattern
	isIntra
)

// macroblockTypes are tables B-2 to B-4.
var macroblockTypes = [...]*codes{
	intraCoded: newCodes(map[uint8]string{isIntra: "1", isIntra | hasQuantiser: "01"}),
	predicted: newCodes(map[uint8]string{
		hasForward | hasPattern: "1", hasPattern: "01", hasForward: "001", isIntra: "00011",
		hasQuantiser | hasForward | hasPattern: "00010", hasQuantiser | hasPattern: "00001", hasQuantiser | isIntra: "000001",
	}),
	bidirectional: newCodes(map[uint8]string{
		hasForward | hasBackward: "10", hasForward | hasBackward | hasPattern: "11", hasBackward: "010",
		hasBackward | hasPattern: "011", hasForward: "0010", hasForward | hasPattern: "0011", isIntra: "00011",
		hasQuantiser | hasForward | hasBackward | hasPattern: "00010", hasQuantiser | hasForward | hasPattern: "000011",
		hasQuantiser | hasBackward | hasPattern: "000010", hasQuantiser | isIntra: "000001",
	}),
}

// patterns is table B-9, by the number of blocks that are coded.
var patterns = newCodes(map[uint8]string{
	0: "000000001",
	1: "110x 101x 01011 01001",
	2: "100xx 00111x 001101 0010xxx",
	3: "011xx 00011xxx 000101xx 000011xx",
	4: "111 000100xx 000010xx 000001xx 00000001x",
	5: "01010 01000 0000001xx",
	6: "001100",
})

// dcSizes are tables B-12 and B-13, for luma and chroma.
var dcSizes = [2]*codes{
	numbered(0, "100 00 01 101 110 1110 11110 111110 1111110 11111110 111111110 111111111"),
	numbered(0, "00 01 10 110 1110 11110 111110 1111110 11111110 111111110 1111111110 1111111111"),
}

// What a code of tables B-14 and B-15 stands for.
const (
	coefficient = 1 + iota
	endOfBlock
	escape
)

// coefficients are those tables, without signs and the codes that start with seven zeros.
var coefficients = [2]*codes{
	newCodes(map[uint8]string{
		endOfBlock: "10", escape: "000001",
		coefficient: "11 011 010x 00101 0011x 0001xx 00001xx 00100xxx 0000001xxx",
	}),
	newCodes(map[uint8]string{
		endOfBlock: "0110", escape: "000001",
		coefficient: "10 010 110 0111 00101 0011x 1110x 0001xx 00001xx 11110xx 1111100 00100xxx 1111101x 111111xx " +
			"00000010x 000000111 000000110x",
	}),
}
