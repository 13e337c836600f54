package avi

import (
	"strings"

	"sherd/core"
	"sherd/formats/internal/aac"
	"sherd/formats/internal/avc"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/mpeg4"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
)

type coding uint8

const (
	opaque coding = iota
	motionJPEG
	h264
	visual
	advancedAudio
)

type stream struct {
	kind  string // fccType
	codec coding
	// model is set for plain sound and pixels.
	model  signal.Model
	avc    avc.Stream
	aac    aac.Stream
	visual mpeg4.Stream
	sync   syncPattern
	watch  signal.Watch
	index  superIndex
}

// streamOf returns the stream whose number starts a chunk's ID, or nil.
func (v *validator) streamOf(id string) *stream {
	tens, units := int(id[0]-'0'), int(id[1]-'0')
	if tens > 9 || units > 9 || 10*tens+units >= len(v.streams) {
		return nil
	}
	return &v.streams[10*tens+units]
}

// readStreamHeader reads a chunk of a strl list.
func (v *validator) readStreamHeader(content core.Content, chunk chunked.Chunk) bool {
	s := &v.streams[len(v.streams)-1]
	switch {
	case chunk.ID == "strh":
		s.kind = string(chunk.Head(content, 4))
		v.Promising = true
	case chunk.ID == "strf" && s.kind == "auds":
		s.readWaveFormat(chunk.Head(content, longestFormat))
	case chunk.ID == "strf" && s.kind == "vids" && chunk.Length >= bitmapHeaderSize:
		format := chunk.Head(content, longestFormat)
		s.readBitmapHeader(format)
		if s.codec == h264 {
			v.parseUnits(s, format[bitmapHeaderSize:])
		}
	case chunk.ID == "indx":
		return s.index.parse(content, chunk) || v.Fail(chunk.End(), "a super index is malformed")
	}
	return true
}

// The sizes of a BITMAPINFOHEADER and a WAVEFORMATEX, and of either with the codec's own data after it.
const bitmapHeaderSize, waveHeaderSize, longestFormat = 40, 18, 4096

func (s *stream) readWaveFormat(data []byte) {
	format, ok := riff.ParseWaveFormat(data)
	if !ok {
		return
	}
	s.model, s.sync = format.Model(), syncPatternOf(format)
	if format.Tag == riff.TagRawAAC && len(data) > waveHeaderSize {
		s.aac, ok = aac.New(data[waveHeaderSize:])
		if ok {
			s.codec = advancedAudio
		}
	}
}

func (s *stream) readBitmapHeader(header []byte) {
	width, depth := int(riff.Long(header[4:])&(1<<24-1)), riff.Short(header[14:])
	switch strings.ToUpper(string(header[16:20])) {
	case "\x00\x00\x00\x00":
		s.model = signal.Bitmap(width, depth)
	case "YUY2", "UYVY", "YVYU", "HDYC":
		s.model = signal.Model{Bits: 8, Channels: 2, Width: width, Stride: 2 * width}
	case "I420", "IYUV", "YV12", "NV12", "Y800":
		s.model = signal.Model{Bits: 8, Channels: 1, Width: width, Stride: width}
	case "MJPG", "JPEG", "AVRN", "DMB1":
		s.codec = motionJPEG
	case "H264", "X264", "AVC1":
		s.codec = h264
	case "XVID", "DIVX", "DX50", "FMP4", "MP4V", "MP4S", "M4S2", "3IV2":
		s.codec = visual
		s.visual.Parse(header[bitmapHeaderSize:], false)
	}
}
