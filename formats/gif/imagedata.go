package gif

import (
	"encoding/binary"

	"sherd/formats/internal/threshold"
)

// imageData checks Table Based Image Data (section 22) from its first sub-block to its terminator.
type imageData struct {
	table     stringTable
	left      int  // bytes to come in this sub-block
	usualSize byte // of the frame's first sub-block
	lastSize  byte
	// subBlocks counts those of all frames, and uneven those that show an encoder not to cut its data evenly.
	subBlocks, uneven int64
	ended             bool
	quirks            quirks
	// carry holds the bits not yet decoded: part of a code, or all that follows the last pixel.
	carry     uint64
	carryBits uint
}

func (d *imageData) start(minCodeSize uint, colors int, control graphicControl, pixels int64) {
	d.table.start(minCodeSize, colors, control, pixels)
	d.left, d.usualSize, d.ended = 0, 0, false
	d.carry, d.carryBits = 0, 0
}

// read consumes data up to the terminator or the first byte that is wrong, and that byte too.
func (d *imageData) read(data []byte) (n int, reason string) {
	var buffer codeBuffer
	for n < len(data) && reason == "" && !d.ended {
		var used int
		switch piece := data[n:min(n+d.left, len(data))]; {
		case d.left == 0:
			used, reason = 1, d.startSubBlock(data[n])
		case d.table.pixelsLeft == 0:
			used, reason = 1, d.extendTail(data[n])
		default:
			used, reason = d.decode(&buffer, piece)
		}
		n += used
	}
	return n, reason
}

func (d *imageData) startSubBlock(size byte) (reason string) {
	switch {
	case size == 0:
		return d.terminate()
	case d.usualSize == 0:
		d.usualSize, d.lastSize = size, size
	case size == d.usualSize:
		d.table.score += oneByte
	}
	if size > d.usualSize || d.lastSize < d.usualSize {
		d.uneven++
	}
	d.subBlocks++
	d.left, d.lastSize = int(size), size
	return ""
}

// decode passes part of a sub-block to the table, up to the byte that holds the frame's last pixel.
func (d *imageData) decode(buffer *codeBuffer, piece []byte) (n int, reason string) {
	const room = 16 // for the carry, in bits
	binary.LittleEndian.PutUint16(buffer[:], uint16(d.carry<<(room-d.carryBits)))
	end := room + 8*uint(copy(buffer[room/8:], piece))
	bit, reason := d.table.decode(buffer, room-d.carryBits, end)
	if reason != "" || d.table.pixelsLeft == 0 {
		end = (bit + 7) &^ 7
	}
	d.carryBits = end - bit
	d.carry = uint64(buffer.codeAt(bit)) & (1<<d.carryBits - 1)
	n = int(end-room) / 8
	d.left -= n
	return n, reason
}

func (d *imageData) extendTail(b byte) (reason string) {
	d.carry |= uint64(b) << d.carryBits
	d.carryBits += 8
	d.left--
	if d.carryBits > threshold.GIFTailBits {
		return "image data goes on after the last pixel"
	}
	return ""
}

// terminate judges the frame at its Block Terminator.
func (d *imageData) terminate() (reason string) {
	t := &d.table
	if t.pixelsLeft > 0 {
		return "frame has too few pixels"
	}
	tail, size := d.carry, d.carryBits
	if size >= t.width && tail&(1<<t.width-1) == uint64(t.clearCode()) {
		tail, size = tail>>t.width, size-t.width
		t.reset()
	}
	// Some encoders do not widen the code for End of Information, so its top bit may be missing.
	width := min(t.width, size)
	switch {
	case width+1 >= t.width && tail&(1<<width-1) == uint64(t.endOfInformation()):
		t.score += score(width) * oneBit
		if size-width >= 8 {
			d.quirks |= paddedImageData
		}
	case size < 8 || size < t.width && tail == 0: // padding, too short to hold a code
		d.quirks |= noEndOfInformation
	default:
		return "image data goes on after the last pixel"
	}
	t.score += frameEndScore
	d.ended = true
	return ""
}
