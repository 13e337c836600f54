package mp3

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/threshold"
)

const (
	// fewestFrames make a very short sound, which is kept in doubt. Noise passes for them less than once in 2^50 sectors.
	fewestFrames = 3
	// joinReach is how far after a join a frame can start and still draw on the bytes before it, at usual bit rates.
	joinReach = 2048

	frameBits, frameCRCBits, granuleBits = 18, 16, 3
)

// stream is what is known about the frames so far.
type stream struct {
	start, end int64
	first      header
	totals     totals
	reservoir  reservoir
	musicCRC   uint16

	frames        int64 // that hold sound
	lastFrame     int64 // its offset
	lastSide      sideInfo
	lastMisfit    bool
	fits, misfits int  // granules
	restarts      int  // later frames that draw nothing from the reservoir
	opensQuietly  bool // as a stream does that starts with an encoder's delay
}

// bare reports whether nothing but a frame header marks the start.
func (s *stream) bare() bool { return s.start == 0 && s.totals.frameSize == 0 }

func (s *stream) totalsMet() bool { return s.totals.metBy(s.frames, s.end-s.start, s.start) }

// readFrame takes the next frame, or finds that the stream has ended.
func (v *validator) readFrame(content core.Content) bool {
	s := &v.stream
	word, ready := peek(content, v.at, headerSize)
	if !ready {
		return false
	}
	h := headerAt(word, 0)
	met := s.totalsMet()
	if !h.continues(s.first) || met && toBoundary(v.at) == 0 {
		return v.endAudio(content, h)
	}
	frame, ready := peek(content, v.at, h.frameSize())
	if len(frame) < h.frameSize() {
		return ready && met && v.endAudio(content, h)
	}
	if v.at == s.start || toBoundary(v.at) == 0 {
		switch t, found := parseTotals(h, frame); {
		case found && v.at == s.start:
			return v.takeTotals(t)
		case found: // the next file on the disk
			return v.endAudio(content, 0)
		}
	}
	reach, reason := v.takeFrame(content, h, frame)
	if reason != "" && met { // slack that looks like a header
		return v.endAudio(content, 0)
	}
	return reason == "" || v.Fail(v.at+int64(reach), reason)
}

func (v *validator) takeTotals(t totals) bool {
	v.credit(v.at, frameBits+32)
	v.at += t.frameSize
	v.stream.totals, v.stream.end = t, v.at
	v.Promising = true
	if t.tagCRCFails {
		v.Suspect("the LAME tag fails its CRC")
	}
	return true
}

// takeFrame checks a frame that holds sound. If it is refused, reach says how many of its bytes that rests on.
func (v *validator) takeFrame(content core.Content, h header, frame []byte) (reach int, reason string) {
	s := &v.stream
	var side sideInfo
	reach = h.slotStart()
	slot := frame[reach:]
	if reason := side.read(h, frame); reason != "" {
		return reach, reason
	}
	if s.frames == 0 {
		v.openStream(h, &side)
	}
	if !s.reservoir.admits(&side, len(slot)) {
		return reach, "a frame's main data does not fit the bit reservoir"
	}
	// Decoding is slow, and adds little to a music CRC unless a search has had many tries at it.
	var fits, misfits int
	joined := layouts.JoinWithin(content, v.at-joinReach, v.at+int64(len(frame)))
	if joined || s.totals.musicCRC == 0 {
		fits, misfits = s.reservoir.decode(h, &side, slot)
		if joined && misfits > 0 && s.misfits == 0 {
			return len(frame), "Huffman data does not fit across a join"
		}
	}
	v.auditLink(content, h, &side)
	if s.frames > 0 && side.mainDataBegin == 0 {
		s.restarts++
	}
	if s.restarts == threshold.MP3SureFrames-1 && s.frames == threshold.MP3SureFrames-1 && s.bare() && !s.opensQuietly {
		// Without a reservoir every frame looks like a start, and a song would yield hundreds of pieces.
		return reach, "the stream starts in mid-sound"
	}
	s.reservoir.add(&side, slot)
	if s.totals.musicCRC != 0 {
		s.musicCRC = lameCRC(s.musicCRC, frame)
	}
	if h.protected() {
		v.Score += frameCRCBits
	}
	// A foreign stream can be in phase by chance, so a frame vouches only for those before its predecessor.
	v.credit(max(s.start, s.lastFrame), float64(frameBits+granuleBits*fits))
	s.fits += fits
	s.misfits += misfits
	s.lastFrame, s.lastSide, s.lastMisfit = v.at, side, misfits > 0
	v.at += int64(len(frame))
	s.end = v.at
	s.frames++
	v.Promising = v.Promising || s.frames >= threshold.MP3SureFrames
	return 0, ""
}

// openStream looks at the first frame that holds sound.
func (v *validator) openStream(h header, side *sideInfo) {
	s := &v.stream
	// The delay that an encoder puts before the sound leaves the first granule empty, or has it open the window for an attack.
	const startBlock = 1
	loud := func(g granule) bool { return g.bigValues != 0 && g.blockType != startBlock }
	s.opensQuietly = !slices.ContainsFunc(side.granules[:h.channels()], loud)
	if side.mainDataBegin == 0 || s.bare() {
		return
	}
	// An editor that cuts a song without decoding it leaves such a start, and so does a gap on the disk.
	s.reservoir.free = side.mainDataBegin
	if s.totals.musicCRC == 0 {
		v.Suspect("the first frame draws on sound that is missing")
	}
}
