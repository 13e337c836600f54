package avi

import (
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/aac"
	"sherd/formats/internal/avc"
	"sherd/formats/internal/chunked"
	"sherd/formats/internal/mpeg4"
	"sherd/formats/internal/riff"
	"sherd/formats/internal/signal"
	"sherd/formats/internal/threshold"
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

// Format tags (RFC 2361, appendix A) of sound whose frames start with a sync word.
const tagMPEG, tagAC3 = 0x0050, 0x2000

// syncPattern is how sound of a constant rate repeats its sync word. Writers put the first half second of it into one
// chunk, which is cut without regard to the frames.
type syncPattern struct {
	word, mask uint16
	// period is the length of a frame, or zero if it is not known.
	period int
}

func syncPatternOf(format riff.WaveFormat) syncPattern {
	const mpegSamples, ac3Samples, leastFullRate = 1152, 1536, 32000
	const shortestFrame, longestFrame = 24, 3840 // the longest is that of AC-3
	c, samples := syncPattern{word: 0xffe0, mask: 0xffe0}, mpegSamples
	switch {
	case format.Tag == tagAC3:
		c, samples = syncPattern{word: 0x0b77, mask: 0xffff}, ac3Samples
	case format.Tag == riff.TagMP3 && format.SampleRate < leastFullRate:
		samples /= 2
	case format.Tag != riff.TagMP3 && format.Tag != tagMPEG:
		return syncPattern{}
	}
	c.period = format.ByteRate * samples / format.SampleRate
	if c.period < shortestFrame || c.period > longestFrame {
		return syncPattern{}
	}
	return c
}

// holdsIn reports that the sync word comes at every period, from one end of a chunk to the other.
func (c syncPattern) holdsIn(data []byte) bool {
	const drift = threshold.AVISyncDrift
	const maxStarts = 8 // places that are tried for the first frame: most hold the sync word by chance
	isSync := func(at int) bool { return (uint16(data[at])<<8|uint16(data[at+1]))&c.mask == c.word }
	tried := 0
	for start := 0; start <= c.period+drift && start+1 < len(data) && tried < maxStarts; start++ {
		if !isSync(start) {
			continue
		}
		tried++
		at := start
		for at >= 0 && at+c.period+drift+1 < len(data) {
			due := at + c.period
			places := []int{due, due + 1, due - 1, due + drift, due - drift}
			at = -1
			if i := slices.IndexFunc(places, isSync); i >= 0 {
				at = places[i]
			}
		}
		if at >= 0 {
			return true
		}
	}
	return false
}
