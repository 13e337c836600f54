package bmff

import (
	"bytes"
	"compress/zlib"
	"errors"
	"io"

	"sherd/formats/internal/codec"
	"sherd/formats/internal/signal"
)

const (
	// maxDescriptions bounds the sample entries of a movie whose samples are checked.
	maxDescriptions = 1024
	// maxInflatedMovie bounds a compressed moov box.
	maxInflatedMovie = 4 << 20
)

// movie is what fragments need to know of a moov box.
type movie struct {
	tracks     map[int64]*track
	fragmented bool
}

type track struct {
	descriptions []description
	// These are the defaults for fragments.
	description, size int64
	// varied says that the sizes of its samples depend on what they hold.
	varied bool
}

// isSteady reports that the length of the media data follows from its duration alone.
func (m *movie) isSteady() bool {
	for _, t := range m.tracks {
		if t.varied {
			return false
		}
	}
	return !m.fragmented
}

// description is a sample entry.
type description struct {
	codec *codec.Codec
	// QuickTime gives all samples of old sound formats a size of 1. In truth so many frames take so many bytes.
	sound         bool
	frames, bytes int64
}

// unframed returns the codec for a chunk whose samples the tables do not tell apart.
func (d description) unframed() *codec.Codec {
	if d.codec.Checks() {
		return codec.Opaque
	}
	return d.codec
}

func (t *track) describe(number int64) description {
	if number < 1 || number > int64(len(t.descriptions)) {
		return description{codec: codec.Opaque}
	}
	return t.descriptions[number-1]
}

// readMovie appends the chunks of every track.
func readMovie(moov box, chunks []chunk) (*movie, []chunk, error) {
	if packed := moov.find("cmov", "cmvd").data; len(packed) > 4 {
		moov = inflateMovie(packed[4:])
	}
	m, descriptions := &movie{tracks: map[int64]*track{}}, 0
	for trak := range moov.children("trak") {
		t, stbl, handler := &track{}, trak.find("mdia", "minf", "stbl"), trak.find("mdia", "hdlr").data
		sound := len(handler) >= 12 && string(handler[8:12]) == "soun"
		for entry := range stbl.find("stsd").children("") {
			descriptions++
			if descriptions <= maxDescriptions {
				t.descriptions = append(t.descriptions, readDescription(entry, sound))
			}
		}
		var err error
		chunks, err = t.appendChunks(chunks, stbl)
		if err != nil {
			return nil, nil, err
		}
		tkhd := fields{data: trak.find("tkhd").data}
		timeSize := 4 + 4*int(tkhd.next(4)>>24&1)
		tkhd.next(timeSize)
		tkhd.next(timeSize)
		m.tracks[tkhd.next(4)] = t
	}
	if len(m.tracks) == 0 || moov.find("mvhd").data == nil {
		return nil, nil, errors.New("the moov box lacks its header or tracks")
	}
	for trex := range moov.find("mvex").children("trex") {
		if len(trex.data) < 20 {
			continue
		}
		if t := m.tracks[u32(trex.data[4:])]; t != nil {
			m.fragmented, t.description, t.size = true, u32(trex.data[8:]), u32(trex.data[16:])
		}
	}
	return m, chunks, nil
}

// inflateMovie returns the moov box that a cmvd box holds, or none.
func inflateMovie(packed []byte) box {
	stream, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return box{}
	}
	data, err := io.ReadAll(io.LimitReader(stream, maxInflatedMovie))
	if err != nil {
		return box{}
	}
	return box{data: data}.find("moov")
}

func readDescription(entry box, sound bool) description {
	// The fields before the boxes differ with the kind and version of the entry, and QuickTime nests the boxes.
	config := func(kind string) []byte {
		for at := headerSize; at < len(entry.data); at++ {
			i := bytes.Index(entry.data[at:], []byte(kind))
			at += i
			if i < 0 {
				break
			}
			if end := int64(at) - 4 + u32(entry.data[at-4:]); end >= int64(at)+4 && end <= int64(len(entry.data)) {
				return entry.data[at+4 : end]
			}
		}
		return nil
	}
	d := description{codec: codec.New(string(entry.kind[:]), config), sound: sound}
	if !sound || len(entry.data) < 28 {
		return d
	}
	if model := soundModel(entry, config); model.Followed() {
		d.codec = &codec.Codec{Plain: model}
	}
	switch data := entry.data; {
	case data[9] == 1 && len(data) >= 44:
		d.frames, d.bytes = u32(data[28:]), u32(data[36:])&0xffff
	case data[9] == 0 && (entry.is("twos") || entry.is("sowt") || entry.is("raw ")):
		d.frames, d.bytes = 1, int64(data[17])*int64(data[19]/8)
	}
	return d
}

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
