package gif

import "sherd/formats/internal/threshold"

// Extension labels (sections 23 to 26).
const (
	plainTextLabel      = 0x01
	graphicControlLabel = 0xf9
	applicationLabel    = 0xff
)

const (
	plainTextHeaderSize = 12
	xmpIdentifier       = "XMP DataXMP"
	loopIdentifier      = "NETSCAPE2.0"
	// fullSubBlock is the least size that encoders use to cut up long data.
	fullSubBlock = 254
)

// extension walks the sub-blocks (section 15) of any extension but the Graphic Control Extension.
//
// Any bytes at all read as a chain of sub-blocks, and a chain that wanders through foreign data can fall back into
// step with the file. So the walk also watches for what tells a written chain from a chance one.
type extension struct {
	label     byte
	left      int // bytes to come in this sub-block
	subBlocks int
	ended     bool

	identifier [len(xmpIdentifier)]byte
	isXMP      bool
	xmp        xmpPacket

	firstSize, lastSize byte // of the sub-blocks after the header
	uneven              bool // a sub-block other than the last differs in size from the first
	notText             bool
}

// read consumes data up to the terminator or the first byte that is wrong, and that byte too.
func (e *extension) read(data []byte) (n int, reason string) {
	for n < len(data) && reason == "" && !e.ended {
		b := data[n]
		n++
		if e.left == 0 {
			reason = e.startSubBlock(b)
		} else {
			e.payload(b)
		}
		if e.isXMP && !e.xmp.accepts(b, e.ended) {
			reason = "XMP packet is damaged"
		}
	}
	return n, reason
}

func (e *extension) inHeader() bool {
	return e.subBlocks == 1 && (e.label == applicationLabel || e.label == plainTextLabel)
}

func (e *extension) startSubBlock(size byte) (reason string) {
	e.subBlocks++
	e.left, e.ended = int(size), size == 0
	switch {
	case e.inHeader():
		// The application header should have 11 bytes, but old Adobe tools wrote 10.
		if size < 10 || size > plainTextHeaderSize {
			return "extension header has the wrong size"
		}
	case e.ended:
	case e.firstSize == 0:
		e.firstSize, e.lastSize = size, size
		e.isXMP = size == '<' && string(e.identifier[:]) == xmpIdentifier
	default:
		e.uneven = e.uneven || e.lastSize != e.firstSize || size > e.firstSize
		e.lastSize = size
	}
	return ""
}

func (e *extension) payload(b byte) {
	if !e.inHeader() {
		e.notText = e.notText || !isText(b)
	} else if e.left <= len(e.identifier) {
		e.identifier[len(e.identifier)-e.left] = b
	}
	e.left--
}

// loops reports the extension that only says how often an animation plays.
func (e *extension) loops() bool { return string(e.identifier[:]) == loopIdentifier }

// likeNoise reports a chain that is neither text nor cut evenly.
func (e *extension) likeNoise() bool { return e.uneven && e.notText && !e.isXMP }

// couldLoseSectors reports a chain that would read as well with whole sectors left out.
func (e *extension) couldLoseSectors() bool { return e.isXMP || e.firstSize >= fullSubBlock }

func isText(b byte) bool { return b >= ' ' || b == '\t' || b == '\n' || b == '\r' }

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
