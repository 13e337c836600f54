package riff

import "sherd/formats/internal/signal"

// Format tags (RFC 2361, appendix A).
const (
	tagPCM        = 0x0001
	TagADPCM      = 0x0002
	tagFloat      = 0x0003
	tagALaw       = 0x0006
	tagMuLaw      = 0x0007
	TagIMAADPCM   = 0x0011
	TagMP3        = 0x0055
	TagRawAAC     = 0x00ff
	tagExtensible = 0xfffe
)

// WaveFormatSize is as much of a WAVEFORMATEXTENSIBLE as ParseWaveFormat reads.
const WaveFormatSize = 26

// WaveFormat describes the sound of a WAV file or an AVI stream.
type WaveFormat struct {
	Tag, Channels, SampleRate, ByteRate, BlockAlign int
}

// ParseWaveFormat reads a WAVEFORMAT structure or one of its extensions.
func ParseWaveFormat(data []byte) (f WaveFormat, ok bool) {
	if len(data) < 14 {
		return f, false
	}
	f = WaveFormat{Tag: Short(data), Channels: Short(data[2:]), BlockAlign: Short(data[12:])}
	f.SampleRate, f.ByteRate = int(Long(data[4:])), int(Long(data[8:]))
	if f.Tag == tagExtensible && len(data) >= WaveFormatSize {
		f.Tag = Short(data[24:])
	}
	return f, f.Channels > 0 && f.SampleRate > 0
}

// Model returns how the samples lie, or the zero Model for compressed sound.
func (f WaveFormat) Model() signal.Model {
	model := signal.Model{Channels: f.Channels, Bits: 8 * (f.BlockAlign / f.Channels)}
	switch {
	case f.Tag == tagPCM && model.Bits == 8:
		model.Coding = signal.Unsigned
	case f.Tag == tagPCM:
		model.Coding = signal.Signed
	case f.Tag == tagFloat:
		model.Coding = signal.Float
	case f.Tag == tagALaw && model.Bits == 8:
		model.Coding = signal.ALaw
	case f.Tag == tagMuLaw && model.Bits == 8:
		model.Coding = signal.MuLaw
	default:
		return signal.Model{}
	}
	return model
}
