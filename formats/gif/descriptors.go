package gif

import "encoding/binary"

// The bytes that start a block (sections 20, 23 and 27).
const (
	extensionIntroducer = 0x21
	imageSeparator      = 0x2c
	trailer             = 0x3b
)

// Sizes of the fixed parts.
const (
	headerSize          = 13 // with the Logical Screen Descriptor
	imageDescriptorSize = 9  // without the Image Separator
	graphicControlSize  = 6  // from the Block Size to the Block Terminator
)

// logicalScreen is the Logical Screen Descriptor (section 18).
type logicalScreen struct {
	width, height int
	colors        int // entries in the Global Color Table
	aspectRatio   byte
}

func parseLogicalScreen(b []byte) logicalScreen {
	return logicalScreen{width: unsigned(b), height: unsigned(b[2:]), colors: colorTableSize(b[4]), aspectRatio: b[6]}
}

// ordinary tells a real descriptor from text or noise that happens to follow the signature.
func (s logicalScreen) ordinary() bool {
	const unstated, square = 0, 49
	return s.width > 0 && s.height > 0 && (s.aspectRatio == unstated || s.aspectRatio == square)
}

// imageDescriptor is the Image Descriptor (section 20).
type imageDescriptor struct {
	left, top, width, height int
	colors                   int // entries in the Local Color Table
	interlaced               bool
}

func parseImageDescriptor(b []byte) imageDescriptor {
	return imageDescriptor{
		left: unsigned(b), top: unsigned(b[2:]), width: unsigned(b[4:]), height: unsigned(b[6:]),
		colors: colorTableSize(b[8]), interlaced: b[8]&0x40 != 0,
	}
}

func (d imageDescriptor) pixels() int64 { return int64(d.width) * int64(d.height) }

func (d imageDescriptor) within(s logicalScreen) bool {
	return d.left+d.width <= s.width && d.top+d.height <= s.height
}

func (d imageDescriptor) fills(s logicalScreen) bool {
	return d.within(s) && d.width == s.width && d.height == s.height
}

// graphicControl is what validation and drawing need of a Graphic Control Extension (section 23).
type graphicControl struct {
	present          bool
	transparent      bool
	transparentIndex byte
	disposal         byte
}

func parseGraphicControl(b []byte) (control graphicControl, ok bool) {
	control = graphicControl{present: true, transparent: b[1]&1 != 0, transparentIndex: b[4], disposal: b[1] >> 2 & 7}
	return control, b[0] == 4 && b[5] == 0
}

// colorTableSize reads the flag and the size, which both descriptors pack alike.
func colorTableSize(packed byte) int {
	if packed&0x80 == 0 {
		return 0
	}
	return 2 << (packed & 7)
}

func unsigned(b []byte) int { return int(binary.LittleEndian.Uint16(b)) }
