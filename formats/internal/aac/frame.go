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

// Syntactic elements (Table 4.85).
const (
	singleChannel = iota
	channelPair
	couplingChannel
	lowFrequency
	dataStream
	programConfig
	fillElement
	endElement
)

type frame struct {
	bitstream.Reader
	Stream
}

// Parse parses a raw_data_block (Table 4.3).
func (s Stream) Parse(data []byte) bitstream.Result {
	f := frame{bitstream.Reader{Data: data}, s}
	for channels, ended := 0, false; !ended && !f.Failed(); {
		switch f.Bits(3) {
		case singleChannel, lowFrequency:
			f.Skip(4)
			f.readChannel(nil)
			channels++
		case channelPair:
			f.readPair()
			channels += 2
		case dataStream:
			f.skipData()
		case fillElement:
			count := f.Bits(4)
			if count == 15 {
				count += f.Bits(8) - 1
			}
			f.Skip(8 * count)
		case endElement:
			ended = f.Require(channels > 0 && (f.At+7)/8 == len(data))
		case programConfig:
			f.Require(f.programmed)
			f.skipProgram()
		case couplingChannel:
			// Encoders hardly write these, and an eighth of all noise would pass for them.
			f.Require(false)
		}
	}
	return f.Result(len(data), 0)
}

// readPair follows Table 4.5.
func (f *frame) readPair() {
	f.Skip(4)
	var common *windows
	if f.Flag() {
		w := f.readWindows()
		mask := f.Bits(2)
		f.Require(mask != 3)
		if mask == 1 {
			f.Skip(w.groups * len(w.bands))
		}
		common = &w
	}
	f.readChannel(common)
	f.readChannel(common)
}

// skipData follows Table 4.10.
func (f *frame) skipData() {
	f.Skip(4)
	aligned, count := f.Flag(), f.Bits(8)
	if count == 255 {
		count += f.Bits(8)
	}
	if aligned {
		f.Align()
	}
	f.Skip(8 * count)
}

// skipProgram follows Table 4.2.
func (f *frame) skipProgram() {
	f.Skip(10)
	placed := f.Bits(4) + f.Bits(4) + f.Bits(4) // at the front, the sides and the back
	unplaced := f.Bits(2) + f.Bits(3)           // low frequencies and data
	coupled := f.Bits(4)
	f.SkipIf(4)
	f.SkipIf(4)
	f.SkipIf(3)
	f.Skip(5*(placed+coupled) + 4*unplaced)
	f.Align()
	f.Skip(8 * f.Bits(8))
}

// windows is an ics_info.
type windows struct {
	short   bool
	bands   []uint8 // the widths of those that are coded
	groups  int
	lengths [8]int
}

// readWindows follows Table 4.6.
func (f *frame) readWindows() windows {
	const eightShort = 2
	f.Require(!f.Flag())
	w := windows{short: f.Bits(2) == eightShort, bands: f.long, groups: 1, lengths: [8]int{1}}
	f.Skip(1)
	var coded int
	if w.short {
		w.bands, coded = f.short, f.Bits(4)
		for range 7 {
			w.groups += 1 - f.Bits(1)
			w.lengths[w.groups-1]++
		}
	} else {
		coded = f.Bits(6)
		if f.Flag() && f.Require(f.object == objectMain) { // prediction
			f.SkipIf(5)
			f.Skip(min(coded, f.predicted))
		}
	}
	if f.Require(coded <= len(w.bands)) {
		w.bands = w.bands[:coded]
	}
	return w
}
