package mpeg

// soundHeaderSize is enough of a frame to tell its size in every codec, and less than any frame.
const soundHeaderSize = 8

type soundHeader [soundHeaderSize]byte

// sound follows a chain of frames.
type sound struct {
	// frameSize returns 0 for what is no header.
	frameSize func(soundHeader) int
	header    soundHeader
	filled    int // bytes of header
	rest      int // bytes up to the next header
	frames    int
}

func (s *sound) write(payload []byte) (passed bool, fault string) {
	for len(payload) > s.rest {
		payload, s.rest = payload[s.rest:], 0
		n := copy(s.header[s.filled:], payload)
		if payload, s.filled = payload[n:], s.filled+n; s.filled < soundHeaderSize {
			break
		}
		size := s.frameSize(s.header)
		if size < soundHeaderSize {
			return false, "no sound frame where the next should start"
		}
		s.filled, s.rest, s.frames, passed = 0, size-soundHeaderSize, s.frames+1, s.frames > 0
	}
	s.rest -= len(payload)
	return passed, ""
}

func (s *sound) close() (fault, doubt string) {
	if s.rest > 0 || s.filled > 0 {
		return "the last sound frame is cut short", ""
	}
	return "", ""
}

func (s *sound) fork() codec {
	fork := *s
	return &fork
}

// mpegBitRates are in kbit/s, for layers III, II and I: first of ISO/IEC 13818-3, then of 11172-3.
var mpegBitRates = [2][3][16]int{
	{
		{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
		{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
		{0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
	},
	{
		{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
		{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
		{0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
	},
}

func mpegFrameSize(h soundHeader) int {
	const layerIII, layerI = 1, 3
	version, layer, padding := h[1]>>3&3, h[1]>>1&3, int(h[2]>>1&1)
	rate := [4]int{44100, 48000, 32000}[h[2]>>2&3] * [4]int{1, 0, 2, 4}[version] / 4
	if h[0] != 0xff || h[1] < 0xe0 || layer == 0 || rate == 0 {
		return 0
	}
	bitRate := 1000 * mpegBitRates[version&1][layer-1][h[2]>>4]
	switch {
	case layer == layerI:
		return (12*bitRate/rate + padding) * 4
	case layer == layerIII && version&1 == 0:
		return 72*bitRate/rate + padding
	}
	return 144*bitRate/rate + padding
}

var ac3BitRates = [32]int{32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640}

// ac3FrameSize follows ATSC A/52, table 5.18: a frame holds 1536 samples in words of 16 bits.
func ac3FrameSize(h soundHeader) int {
	rate, code := [4]int{48000, 44100, 32000}[h[4]>>6], int(h[4]&0x3f)
	if h[0] != 0x0b || h[1] != 0x77 || rate == 0 {
		return 0
	}
	words := ac3BitRates[code/2] * 96_000 / rate
	if rate == 44100 {
		words += code & 1
	}
	return 2 * words
}

func dtsFrameSize(h soundHeader) int {
	if string(h[:4]) != "\x7f\xfe\x80\x01" {
		return 0
	}
	return 1 + (int(h[5]&3)<<12 | int(h[6])<<4 | int(h[7]>>4))
}
