package mpeg

import (
	"bytes"
	"cmp"
	"slices"

	"sherd/formats/internal/texture"
)

// checker checks one elementary stream.
type checker interface {
	// write takes the next payload. It reports whether a whole slice or frame has passed, or else any fault.
	write(payload []byte) (passed bool, fault string)
	// close says what is wrong if the stream ends here. It does not change the checker.
	close() (fault, doubt string)
	fork() checker
}

// unchecked stands for a codec that is not understood. Its value is the doubt that this leaves, if any.
type unchecked string

func (unchecked) write([]byte) (passed bool, fault string) { return true, "" }
func (u unchecked) close() (fault, doubt string)           { return "", string(u) }
func (u unchecked) fork() checker                          { return u }

const (
	subtitles    unchecked = ""
	unknownCodec unchecked = "a stream is of a codec that is not checked"
	scrambled    unchecked = "a stream is scrambled"
)

// stream is an elementary stream, and how its packets were filled.
type stream struct {
	id, subID byte
	checker   checker
	// passedTo is the file offset before which all its payloads have passed.
	passedTo int64
	// flushed says that its last packet was left short, and oftenFlushed that an earlier one was too.
	flushed, oftenFlushed bool
	// pictures counts those of its video up to the last flush, and fewest is the least number between two flushes.
	pictures, fewest int
}

// deliver hands a packet's payload to its stream, and returns any fault.
func (v *validator) deliver(id byte, body []byte, joins []int64) string {
	p, ok := parsePacket(body)
	if !ok {
		return "a packet header is malformed"
	}
	if len(p.payload) == 0 {
		return ""
	}
	var subID byte
	if id == privateStream1 {
		subID, p.payload = splitPrivate(p.payload)
	}
	v.latest = slices.IndexFunc(v.streams, func(s stream) bool { return s.id == id && s.subID == subID })
	if v.latest < 0 {
		v.latest = len(v.streams)
		v.streams = append(v.streams, stream{id: id, subID: subID, checker: checkerFor(id, subID, p.payload), passedTo: v.at})
	}
	s := &v.streams[v.latest]
	end := v.at + packetHeaderSize + int64(len(body))
	switch film, isFilm := s.checker.(*video); {
	case isFilm:
		film.framingOnly = v.framingOnly
		goesOn := film.inSlice() && !s.flushed && !bytes.HasPrefix(p.payload, []byte(startPrefix))
		v.tieJoins(joins, end-int64(len(p.payload)), end, goesOn)
	case s.checker == subtitles:
		v.skip(end)
	}
	if s.flushed {
		s.resume()
	}
	s.flushed = p.stuffed
	v.inPack = true
	if p.scrambled {
		s.checker = scrambled
	}
	passed, fault := s.checker.write(p.payload)
	if passed {
		s.passedTo = v.at
	}
	// Video that opens with a sequence header, or a chain of sound frames, shows that a file starts here.
	if _, blind := s.checker.(unchecked); passed && fault == "" && !v.startsLate() && (!blind || v.firstClock == 0) {
		v.Promising = true
	}
	return fault
}

// tieJoins judges the joins up to the end of a payload of video. A slice that decodes across a join ties it, but not
// the piece between two joins, which may hold no video.
func (v *validator) tieJoins(joins []int64, from, to int64, sliceGoesOn bool) {
	passed, _ := slices.BinarySearch(joins, to)
	if passed == v.tiedJoins+1 && joins[v.tiedJoins] >= v.videoTo && (sliceGoesOn || joins[v.tiedJoins] > from) {
		v.tiedJoins++
	}
	v.videoTo = to
}

// resume notes that a stream goes on after a short packet.
func (s *stream) resume() {
	if film, ok := s.checker.(*video); ok {
		since := film.pictures - s.pictures
		s.pictures, s.fewest = film.pictures, min(cmp.Or(s.fewest, since), since)
	}
	s.oftenFlushed = true
}

// The substreams of private stream 1 on a DVD.
const (
	firstSubtitle, lastSubtitle = 0x20, 0x3f
	firstAC3, firstDTS, lastDTS = 0x80, 0x88, 0x8f
)

// splitPrivate takes the substream's number, and for sound its frame count and pointer, off a payload.
func splitPrivate(payload []byte) (subID byte, rest []byte) {
	subID = payload[0]
	switch {
	case subID >= firstAC3 && subID <= lastDTS:
		return subID, payload[min(4, len(payload)):]
	case subID >= firstSubtitle && subID <= lastSubtitle:
		return firstSubtitle, payload
	}
	return 0, payload
}

func checkerFor(id, subID byte, payload []byte) checker {
	zeros := texture.Leading(payload, 0)
	switch {
	case id >= firstAudio && id < firstVideo && len(payload) > 1 && payload[0] == 0xff && payload[1]&0xf6 == 0xf0:
		return unknownCodec // AAC
	case id >= firstAudio && id < firstVideo:
		return &sound{frameSize: mpegFrameSize, holds: mpegFrameHolds}
	case id >= firstVideo && id <= lastVideo && zeros >= 2 && len(payload) > zeros+1 && payload[zeros+1] == sequenceHeader:
		return &video{}
	case subID == firstSubtitle:
		return subtitles
	case subID >= firstDTS:
		return &sound{frameSize: dtsFrameSize}
	case subID >= firstAC3:
		return &sound{frameSize: ac3FrameSize, holds: ac3FrameHolds}
	}
	return unknownCodec
}
