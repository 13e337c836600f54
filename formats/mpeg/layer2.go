package mpeg

import (
	"math/bits"
	"slices"

	"sherd/formats/internal/bitstream"
)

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
