package aac

import "sherd/formats/internal/bitstream"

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
