// Package msb reads fields of bits, the most significant first.
package msb

import "encoding/binary"

// Reader reads zeros past the end of its data, so a caller need only ask Overrun now and then.
type Reader struct {
	Data []byte
	// At is the number of bits read.
	At int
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

// Read returns a field of at most WindowBits.
func (r *Reader) Read(width int) int64 {
	field := r.Window() >> (64 - width)
	r.At += width
	return int64(field)
}

// Flag reads one bit.
func (r *Reader) Flag() bool { return r.Read(1) == 1 }

// Overrun reports that more was read than there is.
func (r *Reader) Overrun() bool { return r.At > 8*len(r.Data) }
