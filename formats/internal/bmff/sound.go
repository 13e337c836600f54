package bmff

import (
	"sherd/core"
	"sherd/formats/internal/signal"
)

// soundModel returns how the samples of a sound entry lie, or the zero Model if they are compressed. The entries are
// QuickTime's, and those of ISO/IEC 23003-5.
func soundModel(entry box, config func(kind string) []byte) signal.Model {
	const isFloat, isBigEndian, isSigned = 1, 2, 4 // the flags of an lpcm entry
	data := entry.data
	model := signal.Model{Coding: signal.Signed, Channels: int(data[17]), Bits: int(data[19]), BigEndian: true}
	if order := config("enda"); len(order) >= 2 && order[1] == 1 {
		model.BigEndian = false
	}
	switch kind := string(entry.kind[:]); {
	case kind == "lpcm" && data[9] == 2 && len(data) >= 56:
		flags := data[55]
		model.Channels, model.Bits, model.BigEndian = int(data[43]), int(data[51]), flags&isBigEndian != 0
		if flags&isFloat != 0 {
			model.Coding = signal.Float
		} else if flags&isSigned == 0 {
			model.Coding = signal.Unsigned
		}
	case kind == "ipcm" && len(config("pcmC")) >= 6:
		layout := config("pcmC")
		model.Bits, model.BigEndian = int(layout[5]), layout[4]&1 == 0
	case kind == "twos":
	case kind == "sowt":
		model.BigEndian = false
	case kind == "in24":
		model.Bits = 24
	case kind == "in32":
		model.Bits = 32
	case kind == "fl32":
		model.Coding, model.Bits = signal.Float, 32
	case kind == "raw ":
		model.Coding, model.Bits = signal.Unsigned, 8
	case kind == "ulaw":
		model.Coding, model.Bits = signal.MuLaw, 8
	case kind == "alaw":
		model.Coding, model.Bits = signal.ALaw, 8
	default:
		return signal.Model{}
	}
	return model
}

// followSound follows a chunk of plain sound, which is all there. It pins down no join, so a search goes without it.
func (v *validator) followSound(content core.Content, s sample) {
	if v.searching {
		return
	}
	if v.sound == nil {
		v.sound = new(signal.Watch)
	}
	v.sound.Begin(core.Run{Offset: s.offset, Length: s.size}, s.codec.Plain)
	v.sound.Feed(content)
}
