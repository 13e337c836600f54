// Package aac parses frames of AAC Main and LC, which is also the core of HE-AAC, without making sound of them.
// Table numbers are those of ISO/IEC 14496-3.
package aac

import "sherd/formats/internal/bitstream"

// Stream is what frames need of their configuration.
type Stream struct {
	layout
	object int
	// programmed says that a program configuration names the channels, which frames may repeat.
	programmed bool
}

// layout holds the widths of the scalefactor bands, in fours of coefficients, of long and of short windows.
type layout struct {
	long, short []uint8
	// predicted is PRED_SFB_MAX, the number of bands that AAC Main can predict.
	predicted int
}

// Audio object types (Table 1.17).
const (
	objectMain = 1
	objectLC   = 2
	objectSBR  = 5
	objectPS   = 29
)

// New reads an AudioSpecificConfig (Table 1.15), and reports whether its frames can be parsed.
func New(config []byte) (Stream, bool) {
	r := bitstream.Reader{Data: config}
	object, rate, channels := r.Bits(5), r.Bits(4), r.Bits(4)
	if object == objectSBR || object == objectPS {
		r.Require(r.Bits(4) != 15)
		object = r.Bits(5)
	}
	shortFrames := r.Flag()
	if shortFrames || object != objectMain && object != objectLC || rate >= len(bands) || r.Failed() {
		return Stream{}, false
	}
	return Stream{bands[rate], object, channels == 0}, true
}

// widths expands pairs of a count and a width.
func widths(pairs ...uint8) (all []uint8) {
	for i := 0; i < len(pairs); i += 2 {
		for range pairs[i] {
			all = append(all, pairs[i+1]/4)
		}
	}
	return all
}

// The scalefactor bands (section 4.5.4), named for the sampling rate in kHz. The widths are those between the offsets
// that libavcodec 59 of FFmpeg 5.1.9 holds, and it has the same limits of prediction.
var (
	long96 = widths(14, 4, 5, 8, 5, 12, 2, 16, 1, 24, 1, 28, 1, 36, 1, 44, 11, 64)
	long64 = widths(14, 4, 4, 8, 3, 12, 3, 16, 1, 20, 2, 24, 1, 28, 1, 36, 18, 40)
	long48 = widths(10, 4, 7, 8, 4, 12, 2, 16, 2, 20, 2, 24, 2, 28, 19, 32, 1, 96)
	long32 = widths(10, 4, 7, 8, 4, 12, 2, 16, 2, 20, 2, 24, 2, 28, 22, 32)
	long24 = widths(11, 4, 10, 8, 4, 12, 3, 16, 2, 20, 2, 24, 2, 28, 1, 32, 2, 36, 1, 40, 1, 44, 1, 48, 2, 52, 5, 64)
	long16 = widths(11, 8, 9, 12, 4, 16, 3, 20, 2, 24, 2, 28, 1, 32, 1, 36, 2, 40, 1, 44, 1, 48, 1, 52, 1, 56, 1, 60, 3, 64)
	long8  = widths(13, 12, 7, 16, 4, 20, 3, 24, 2, 28, 1, 32, 2, 36, 1, 40, 1, 44, 1, 48, 1, 52, 1, 56, 1, 60, 1, 64, 1, 80)

	short96 = widths(6, 4, 3, 8, 1, 16, 1, 28, 1, 36)
	short48 = widths(5, 4, 3, 8, 3, 12, 3, 16)
	short24 = widths(7, 4, 3, 8, 2, 12, 2, 16, 1, 20)
	short16 = widths(8, 4, 2, 8, 2, 12, 1, 16, 2, 20)
	short8  = widths(7, 4, 4, 8, 1, 12, 1, 16, 2, 20)

	// bands is indexed by samplingFrequencyIndex.
	bands = [...]layout{
		{long96, short96, 33}, {long96, short96, 33}, {long64, short96, 38}, {long48, short48, 40}, {long48, short48, 40},
		{long32, short48, 40}, {long24, short24, 41}, {long24, short24, 41}, {long16, short16, 37}, {long16, short16, 37},
		{long16, short16, 37}, {long8, short8, 34}, {long8, short8, 34},
	}
)
