package jpeg

import (
	"cmp"
	"errors"
)

const (
	maxComponents = 4 // B.2.2 allows 255 in a sequential frame, which nothing writes
	maxLines      = 65535
	blockSide     = 8
	coefficients  = blockSide * blockSide
)

// frameHeader is a parsed SOFn segment (B.2.2). It is immutable.
type frameHeader struct {
	progressive, lossless, arithmetic bool

	precision  int // P
	lines      int // Y, or 0 until a DNL segment gives it
	width      int // X
	components []component
	hMax, vMax int
}

// component is the specification of one image component.
type component struct {
	id   byte
	h, v int  // sampling factors
	tq   byte // quantisation table destination
}

var errFrameHeader = errors.New("frame header is malformed")

func parseFrameHeader(code marker, data []byte) (*frameHeader, error) {
	// The low bits of SOFn name the process (Table B.1).
	if code&4 != 0 {
		return nil, errors.New("hierarchical JPEG is not supported")
	}
	if len(data) < 6 || data[5] == 0 || data[5] > maxComponents || len(data) != 6+3*int(data[5]) {
		return nil, errFrameHeader
	}
	f := &frameHeader{
		progressive: code&3 == 2, lossless: code&3 == 3, arithmetic: code&8 != 0,
		precision: int(data[0]), lines: be16(data[1:]), width: be16(data[3:]),
	}
	legal := f.precision == 8 || f.precision == 12 && code != sof0
	if f.lossless {
		legal = f.precision >= 2 && f.precision <= 16
	}
	if !legal || f.width == 0 {
		return nil, errFrameHeader
	}
	for data = data[6:]; len(data) > 0; data = data[3:] {
		c := component{id: data[0], h: int(data[1] >> 4), v: int(data[1] & 15), tq: data[2]}
		if c.h < 1 || c.h > 4 || c.v < 1 || c.v > 4 || c.tq >= destinations {
			return nil, errFrameHeader
		}
		f.components = append(f.components, c)
		f.hMax, f.vMax = max(f.hMax, c.h), max(f.vMax, c.v)
	}
	return f, nil
}

// decodable reports whether the frame's scans are Huffman-coded DCT blocks.
func (f *frameHeader) decodable() bool { return !f.lossless && !f.arithmetic }

// sameShape reports that two frames have the same size and as many components.
func (f *frameHeader) sameShape(other *frameHeader) bool {
	return f.width == other.width && f.lines == other.lines && len(f.components) == len(other.components)
}

// mcuGrid returns how many MCUs a scan has across and down (A.2). While the number of lines is unknown it assumes
// the most.
func (f *frameHeader) mcuGrid(scan *scanHeader) (across, down int) {
	side, h, v := blockSide, 1, 1
	if f.lossless {
		side = 1
	}
	if len(scan.components) == 1 {
		c := f.components[scan.components[0].index]
		h, v = c.h, c.v
	}
	return divideUp(f.width*h, f.hMax*side), divideUp(cmp.Or(f.lines, maxLines)*v, f.vMax*side)
}

func divideUp(a, b int) int { return (a + b - 1) / b }
