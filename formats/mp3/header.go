package mp3

import "sherd/formats/internal/bitstream"

const (
	headerSize   = 4
	maxFrameSize = 1441
)

// header is the word that starts a frame (ISO/IEC 11172-3, 2.4.1.3).
type header uint32

var (
	kilobitRates = [2][16]int{
		{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
		{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
	}
	samplingRates = [9]uint32{44100, 48000, 32000, 22050, 24000, 16000, 11025, 12000, 8000}
	// sideInfoSizes are by version, for two channels and for one.
	sideInfoSizes = [4][2]int{{17, 9}, {17, 9}, {17, 9}, {32, 17}}
)

// valid reports whether h starts a Layer III frame of known size.
func (h header) valid() bool {
	const syncAndLayer, layer3 = 0xffe60000, 0xffe20000
	return h&syncAndLayer == layer3 && h.version() != 1 && h>>10&3 != 3 && h.bitrateIndex() != 0 && h.bitrateIndex() != 15
}

func (h header) version() int      { return int(h >> 19 & 3) }
func (h header) bitrateIndex() int { return int(h >> 12 & 15) }
func (h header) mpeg1() bool       { return h.version() == 3 }
func (h header) protected() bool   { return h>>16&1 == 0 }
func (h header) mono() bool        { return h>>6&3 == 3 }
func (h header) channels() int     { return 2 - bitstream.Bit(h.mono()) }
func (h header) intensity() bool   { return h>>6&3 == 1 && h>>4&1 == 1 }

// rateIndex numbers the nine sampling frequencies of the three versions.
func (h header) rateIndex() int { return [4]int{6, 0, 3, 0}[h.version()] + int(h>>10&3) }

// continues reports whether h is valid and has the parameters that stay constant in the stream of first.
func (h header) continues(first header) bool {
	return h.valid() && h.parameters() == first.parameters()
}

// parameters packs the version, the sampling frequency and the number of channels into six bits.
func (h header) parameters() uint8 { return uint8(h.version()<<4 | int(h>>10&3)<<2 | h.channels()) }

// headerAt returns the word at an offset of data, or an invalid one if it is not all there.
func headerAt(data []byte, at int) header {
	if at+headerSize > len(data) {
		return 0
	}
	return header(uint32At(data, at))
}

func (h header) frameSize() int {
	scaled := 72000 * kilobitRates[1][h.bitrateIndex()]
	if h.mpeg1() {
		scaled = 144000 * kilobitRates[0][h.bitrateIndex()]
	}
	return int(uint32(scaled)/samplingRates[h.rateIndex()]) + int(h>>9&1)
}

func (h header) sideInfoSize() int { return sideInfoSizes[h.version()][bitstream.Bit(h.mono())] }

// slotStart is where the frame's room for main data starts.
func (h header) slotStart() int {
	return headerSize + 2*bitstream.Bit(h.protected()) + h.sideInfoSize()
}

func (h header) slotSize() int { return h.frameSize() - h.slotStart() }
