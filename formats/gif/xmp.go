package gif

import "sherd/formats/internal/threshold"

// magicTrailerSize counts the bytes 1, 255, 254, ... 1, 0 and the Block Terminator.
const magicTrailerSize = 258

// xmpPacket checks XMP metadata. It is stored as bare text, which readers take for sub-blocks, and ends in a "magic
// trailer" that leads them to the terminator wherever they land (XMP specification, part 3).
type xmpPacket struct {
	trailerBytes int
	mismatches   int
}

// accepts takes the next byte, and whether the chain of sub-blocks ends with it.
func (x *xmpPacket) accepts(b byte, last bool) bool {
	if x.trailerBytes == 0 {
		if b == 1 {
			x.trailerBytes = 1
		}
		return b == 1 || isText(b)
	}
	x.trailerBytes++
	if int(b) != max(0, magicTrailerSize-1-x.trailerBytes) {
		x.mismatches++
	}
	fits := x.trailerBytes == magicTrailerSize || x.trailerBytes < magicTrailerSize && !last
	return fits && x.mismatches <= threshold.GIFXMPMismatches
}
