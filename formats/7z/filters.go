package sevenzip

import (
	"io"
	"math/bits"
)

// converter undoes a filter in place, on data that starts at a position in the stream. It returns how many leading
// bytes are final; the rest comes again with what follows.
type converter func(data []byte, position uint32) (done int)

// filtered is a stream behind a converter.
type filtered struct {
	in       io.Reader
	convert  converter
	position uint32
	// buffer holds the final bytes from next up to done, and then the others.
	buffer     []byte
	next, done int
	err        error
}

func newFiltered(in io.Reader, convert converter, position uint32) *filtered {
	return &filtered{in: in, convert: convert, position: position, buffer: make([]byte, 0, 4<<10)}
}

func (f *filtered) Read(p []byte) (int, error) {
	for f.next == f.done {
		if f.err != nil {
			return 0, f.err
		}
		kept := copy(f.buffer, f.buffer[f.done:])
		var n int
		n, f.err = f.in.Read(f.buffer[kept:cap(f.buffer)])
		f.buffer = f.buffer[:kept+n]
		f.next, f.done = 0, f.convert(f.buffer, f.position)
		f.position += uint32(f.done)
		if f.err != nil {
			f.done = len(f.buffer) // too short for an instruction
		}
	}
	n := copy(p, f.buffer[f.next:f.done])
	f.next += n
	return n, nil
}

// open is the method of a filter that has made the targets of calls absolute. Its property, if any, is the first position.
func (convert converter) open(c coder, in []io.Reader) (io.Reader, error) {
	var position uint32
	if len(c.properties) == 4 {
		position = le.Uint32(c.properties)
	}
	return newFiltered(in[0], convert, position), nil
}

func openDelta(c coder, in []io.Reader) (io.Reader, error) {
	if len(c.properties) != 1 {
		return nil, errMalformed
	}
	var history [256]byte
	distance := c.properties[0] + 1 // 256 wraps to the slot that is about to be reused
	return newFiltered(in[0], func(data []byte, position uint32) int {
		for i := range data {
			slot := byte(position) + byte(i)
			data[i] += history[slot-distance]
			history[slot] = data[i]
		}
		return len(data)
	}, 0), nil
}

// eachWord is the converter for instructions of four bytes, which it hands over as little-endian words.
func eachWord(convert func(word, position uint32) uint32) converter {
	return func(data []byte, position uint32) (at int) {
		for ; at+4 <= len(data); at += 4 {
			le.PutUint32(data[at:], convert(le.Uint32(data[at:]), position+uint32(at)))
		}
		return at
	}
}

// relative subtracts from the field of a word that a mask selects.
func relative(word, mask, base uint32) uint32 { return word&^mask | (word&mask-base)&mask }

func arm(word, position uint32) uint32 {
	if word>>24 == 0xeb { // BL
		return relative(word, 1<<24-1, (position+8)>>2)
	}
	return word
}

func arm64(word, position uint32) uint32 {
	if word>>26 == 0x25 { // BL
		return relative(word, 1<<26-1, position>>2)
	}
	page := word>>29&3 | word>>3&0x1ffffc
	if word&0x9f000000 != 0x90000000 || (page+0x20000)&0x1c0000 != 0 { // ADRP within 512 MiB
		return word
	}
	page -= position >> 12
	return word&0x9000001f | page&3<<29 | page&0x3fffc<<3 | -(page&0x20000)&0xe00000
}

func powerPC(word, position uint32) uint32 {
	if big := bits.ReverseBytes32(word); big&0xfc000003 == 0x48000001 { // bl
		return bits.ReverseBytes32(relative(big, 0x03fffffc, position))
	}
	return word
}

func sparc(word, position uint32) uint32 {
	big := bits.ReverseBytes32(word)
	if top := big >> 22; top != 0x100 && top != 0x1ff { // a call within 16 MiB
		return word
	}
	target := big - position>>2
	return bits.ReverseBytes32(0x40000000 | -(target&0x400000)&0x3fc00000 | target&0x3fffff)
}

func thumb(data []byte, position uint32) (at int) {
	for ; at+4 <= len(data); at += 2 {
		high, low := uint32(le.Uint16(data[at:])), uint32(le.Uint16(data[at+2:]))
		if high>>11 != 0x1e || low>>11 != 0x1f { // the two halves of BL
			continue
		}
		target := (high&0x7ff<<11 | low&0x7ff) - (position+uint32(at)+4)>>1
		le.PutUint16(data[at:], uint16(0xf000|target>>11&0x7ff))
		le.PutUint16(data[at+2:], uint16(0xf800|target&0x7ff))
		at += 2
	}
	return at
}

// x86 converts the operands of CALL and JMP whose top byte is 00 or FF.
type x86 struct {
	// passed has a bit for each of the last three bytes that was such an opcode and was left alone, the latest lowest.
	passed uint8
}

func openX86(c coder, in []io.Reader) (io.Reader, error) {
	return converter(new(x86).convert).open(c, in)
}

func (x *x86) convert(data []byte, position uint32) (at int) {
	near := func(top byte) bool { return top == 0 || top == 0xff }
	for ; at+5 <= len(data); at++ {
		passed := x.passed
		x.passed = passed << 1 & 7
		if data[at]&0xfe != 0xe8 {
			continue
		}
		// An opcode that was passed has its top byte inside this operand, and that must not come to look near.
		back := bits.Len8(passed)
		if !near(data[at+4]) || bits.OnesCount8(passed) > 1 || back > 0 && near(data[at+4-back]) {
			x.passed |= 1
			continue
		}
		next := position + uint32(at) + 5
		target := le.Uint32(data[at+1:]) - next
		if back > 0 && near(byte(target>>(24-8*back))) {
			target = (target ^ (1<<(32-8*back) - 1)) - next
		}
		le.PutUint32(data[at+1:], uint32(int32(target<<7)>>7))
		at, x.passed = at+4, 0
	}
	return at
}
