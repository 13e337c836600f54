// Package bitstream reads fields of bits, and the entropy codes that the MPEG video and audio standards share.
package bitstream

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// Outcome is what came of parsing a unit of coded data.
type Outcome uint8

const (
	// Unsupported means that the unit uses a coding tool that is not parsed, so nothing is known of it.
	Unsupported Outcome = iota
	// Exact means that every element is legal and the last one ends where the unit does.
	Exact
	// Corrupt means that it is not so.
	Corrupt
)

// Result is what came of parsing a unit, and what it cost.
type Result struct {
	Outcome Outcome
	// Reach is the number of leading bytes within which a unit shows that it is Corrupt.
	Reach int
	// Work is about the number of bytes of ordinary data that take as long.
	Work int
	// EndsPicture says that an Exact slice holds the last block of its picture.
	EndsPicture bool
}

// Result judges a unit of the given size that the reader has read, unescaped, at some extra cost.
func (r *Reader) Result(size, work int) Result {
	if !r.Failed() {
		return Result{Outcome: Exact, Reach: size, Work: size + work}
	}
	const lookahead = 4
	reach := min(r.At/8+lookahead+size-len(r.Data), size)
	return Result{Outcome: Corrupt, Reach: reach, Work: reach + work}
}

// Reader reads bits, the most significant first. Past the end it reads zeros.
type Reader struct {
	Data []byte
	// At is the number of bits read.
	At  int
	bad bool
}

// WindowBits is how many bits of a Window are true at least.
const WindowBits = 57

// Window returns the next bits from the top down, without reading them.
func (r *Reader) Window() uint64 {
	if i := r.At >> 3; i+8 <= len(r.Data) {
		return binary.BigEndian.Uint64(r.Data[i:]) << (r.At & 7)
	}
	return r.lastWindow()
}

func (r *Reader) lastWindow() uint64 {
	var last [8]byte
	copy(last[:], r.Data[min(r.At>>3, len(r.Data)):])
	return binary.BigEndian.Uint64(last[:]) << (r.At & 7)
}

// Peek returns the next 32 bits.
func (r *Reader) Peek() uint32 { return uint32(r.Window() >> 32) }

// Read reads a number of up to WindowBits.
func (r *Reader) Read(n int) int64 {
	value := r.Window() >> (64 - n)
	r.At += n
	return int64(value)
}

// Bits is Read for a count or an index.
func (r *Reader) Bits(n int) int { return int(r.Read(n)) }

// Flag reads one bit.
func (r *Reader) Flag() bool { return r.Bits(1) == 1 }

// Skip passes over n bits.
func (r *Reader) Skip(n int) { r.At += n }

// SkipIf reads a flag, and passes over n more bits if it is set.
func (r *Reader) SkipIf(n int) { r.Skip(n * r.Bits(1)) }

// Align passes over the rest of the byte.
func (r *Reader) Align() { r.At = (r.At + 7) &^ 7 }

// Golomb reads ue(v) (H.264 section 9.1). A value above the limit is a fault, and reads as zero.
func (r *Reader) Golomb(limit int) int {
	zeros := bits.LeadingZeros32(r.Peek())
	if !r.Require(zeros < 32) {
		return 0
	}
	r.Skip(zeros)
	value := r.Bits(zeros+1) - 1
	if r.Require(value <= limit) {
		return value
	}
	return 0
}

// SkipGolombs passes over n values of ue(v) or se(v).
func (r *Reader) SkipGolombs(n int) {
	for range n {
		r.Golomb(1 << 32)
	}
}

// Signed reads se(v) of at most the given magnitude.
func (r *Reader) Signed(limit int) int {
	code := r.Golomb(2 * limit)
	if code&1 == 0 {
		return -code / 2
	}
	return (code + 1) / 2
}

// Require makes it a fault if a condition does not hold, and returns the condition.
func (r *Reader) Require(holds bool) bool {
	r.bad = r.bad || !holds
	return holds
}

// Failed reports a fault, or that the reader is past the end.
func (r *Reader) Failed() bool { return r.bad || r.At > 8*len(r.Data) }

// StopBit returns the place of the last one bit, which closes the payload of a NAL unit, or -1.
func (r *Reader) StopBit() int {
	data := bytes.TrimRight(r.Data, "\x00")
	if len(data) == 0 {
		return -1
	}
	return 8*len(data) - 1 - bits.TrailingZeros8(data[len(data)-1])
}

// Unescape returns a NAL unit without its emulation prevention bytes (H.264 section 7.4.1).
func Unescape(nal []byte) []byte {
	escape := []byte{0, 0, 3}
	if !bytes.Contains(nal, escape) {
		return nal
	}
	return bytes.ReplaceAll(nal, escape, escape[:2])
}

// Bit is 1 for true and 0 for false.
func Bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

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
