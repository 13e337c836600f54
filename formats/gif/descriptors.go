package gif

import (
	"encoding/binary"
	"strings"
)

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
}

// imageDescriptor is the Image Descriptor (section 20).
type imageDescriptor struct {
	left, top, width, height int
	colors                   int // entries in the Local Color Table
	interlaced               bool
}

func (d imageDescriptor) pixels() int64 { return int64(d.width) * int64(d.height) }

func (d imageDescriptor) within(s logicalScreen) bool {
	return d.left+d.width <= s.width && d.top+d.height <= s.height
}

// graphicControl is what validation and drawing need of a Graphic Control Extension (section 23).
type graphicControl struct {
	present          bool
	transparent      bool
	transparentIndex byte
	disposal         byte
}

// colorTableSize reads the flag and the size, which both descriptors pack alike.
func colorTableSize(packed byte) int {
	if packed&0x80 == 0 {
		return 0
	}
	return 2 << (packed & 7)
}

func unsigned(b []byte) int { return int(binary.LittleEndian.Uint16(b)) }

// quirks is a set of departures from the specification that real encoders make and that leave a file whole.
type quirks uint8

const (
	noEndOfInformation quirks = 1 << iota
	paddedImageData
	frameOutsideScreen
	noColorTable
	unusedGraphicControl
)

var quirkNotes = [...]string{
	"a frame has no End of Information code",
	"a frame has padding after its End of Information code",
	"a frame reaches outside the logical screen",
	"a frame has no colour table",
	"the last Graphic Control Extension has no frame",
}

func (q quirks) note() string {
	var notes []string
	for i, note := range quirkNotes {
		if q&(1<<i) != 0 {
			notes = append(notes, note)
		}
	}
	return strings.Join(notes, "; ")
}
