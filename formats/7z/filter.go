package sevenzip

import (
	"io"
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

// branchFilter is a method that has made the targets of calls absolute. Its property, if any, is the first position.
func branchFilter(newConverter func() converter) method {
	return method{open: func(c coder, in []io.Reader) (io.Reader, error) {
		var position uint32
		if len(c.properties) == 4 {
			position = le.Uint32(c.properties)
		}
		return newFiltered(in[0], newConverter(), position), nil
	}}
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
