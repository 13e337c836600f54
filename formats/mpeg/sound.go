package mpeg

import (
	"cmp"
	"math/bits"
	"slices"

	"sherd/formats/internal/bitstream"
	"sherd/formats/internal/codec"
)

// soundHeaderSize is enough of a frame to tell its size in every codec, and less than any frame.
const soundHeaderSize = 8

const noSoundFrame = "no sound frame where the next should start"

type soundHeader [soundHeaderSize]byte

// sound follows a chain of frames.
type sound struct {
	// frameSize returns 0 for what is no header.
	frameSize func(soundHeader) int
	// holds checks the inside of a frame, unless it is nil.
	holds func(frame []byte) bool
	// frame is what has come of the next one, and size its length once its header has.
	frame        []byte
	size, frames int
	doubt        string
}

func (s *sound) write(payload []byte) (passed bool, fault string) {
	for len(payload) > 0 {
		n := min(cmp.Or(s.size, soundHeaderSize)-len(s.frame), len(payload))
		s.frame, payload = append(s.frame, payload[:n]...), payload[n:]
		if s.size == 0 && len(s.frame) == soundHeaderSize {
			s.size = s.frameSize(soundHeader(s.frame))
			if s.size < soundHeaderSize {
				return false, noSoundFrame
			}
			passed = s.frames > 0
			s.frames++
		}
		if len(s.frame) == s.size {
			if s.holds != nil && !s.holds(s.frame) {
				s.doubt = "a sound frame is damaged"
			}
			s.frame, s.size = s.frame[:0], 0
		}
	}
	return passed, ""
}

func (s *sound) close() (fault, doubt string) {
	if len(s.frame) > 0 {
		return "the last sound frame is cut short", ""
	}
	return "", s.doubt
}

func (s *sound) fork() checker {
	fork := *s
	fork.frame = slices.Clone(s.frame)
	return &fork
}

// The layers of MPEG sound, as its header numbers them.
const layerIII, layerII, layerI = 1, 2, 3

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

func ac3FrameHolds(frame []byte) bool {
	sample := codec.Sample{Data: frame}
	codec.New("ac-3", nil).Check(&sample, nil)
	return sample.Fault == ""
}

func dtsFrameSize(h soundHeader) int {
	if string(h[:4]) != "\x7f\xfe\x80\x01" {
		return 0
	}
	return 1 + (int(h[5]&3)<<12 | int(h[6])<<4 | int(h[7]>>4))
}

// quantizers lists the numbers of levels between which a subband's allocation chooses. Zero is for no samples.
type quantizers []int64

func subbands(count int, levels ...int64) []quantizers {
	return slices.Repeat([]quantizers{append(quantizers{0}, levels...)}, count)
}

// The tables B.2b and B.2d of ISO/IEC 11172-3, whose starts are B.2a and B.2c, and table B.1 of 13818-3.
var (
	highRateBands = slices.Concat(
		subbands(3, 3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767, 65535),
		subbands(8, 3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 65535),
		subbands(12, 3, 5, 7, 9, 15, 31, 65535),
		subbands(7, 3, 5, 65535))
	lowRateBands = slices.Concat(
		subbands(2, 3, 5, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767),
		subbands(10, 3, 5, 9, 15, 31, 63, 127))
	lowFrequencyBands = slices.Concat(
		subbands(4, 3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383),
		subbands(7, 3, 5, 9, 15, 31, 63, 127),
		subbands(19, 3, 5, 9))
)

func bandsOf(frame []byte, channels int) []quantizers {
	const at48kHz, at32kHz = 1, 2
	switch frequency, bitRate := frame[2]>>2&3, mpegBitRates[1][layerII-1][frame[2]>>4]/channels; {
	case frame[1]&8 == 0:
		return lowFrequencyBands
	case bitRate >= 96 && frequency != at48kHz:
		return highRateBands
	case bitRate >= 56:
		return highRateBands[:27]
	case frequency == at32kHz:
		return lowRateBands
	}
	return lowRateBands[:8]
}

// mpegFrameHolds reads a frame of Layer II to its last sample (ISO/IEC 11172-3, section 2.4.1.6). Foreign bits soon
// give a code that its quantizer does not have. Other layers pass.
func mpegFrameHolds(frame []byte) bool {
	const jointStereo, mono, granules = 1, 3, 12
	if frame[1]>>1&3 != layerII {
		return true
	}
	mode, channels, bound := frame[3]>>6, 2, 32
	switch mode {
	case mono:
		channels = 1
	case jointStereo:
		bound = 4 + 4*int(frame[3]>>4&3)
	}
	r := &bitstream.Reader{Data: frame, At: 48 - 16*int(frame[1]&1)} // a CRC may follow the header
	coded, scaled := make([]int64, 0, 64), 0
	for band, choices := range bandsOf(frame, channels) {
		for channel, levels := 0, int64(0); channel < channels; channel++ {
			if channel == 0 || band < bound {
				levels = choices[r.Read(bits.Len(uint(len(choices)-1)))]
				if levels > 0 {
					coded = append(coded, levels)
				}
			}
			scaled += int(min(levels, 1))
		}
	}
	factors := 0
	for range scaled {
		factors += [4]int{3, 2, 1, 2}[r.Read(2)]
	}
	r.At += 6 * factors
	for range granules {
		for _, levels := range coded {
			if !threeSamplesHold(r, levels) {
				return false
			}
		}
	}
	return !r.Failed()
}

func threeSamplesHold(r *bitstream.Reader, levels int64) bool {
	codes := 3
	if grouped := levels == 3 || levels == 5 || levels == 9; grouped {
		codes, levels = 1, levels*levels*levels
	}
	for range codes {
		if r.Read(bits.Len64(uint64(levels))) >= levels {
			return false
		}
	}
	return true
}
