package mpeg

import (
	"bytes"
	"encoding/binary"
	"slices"

	"sherd/core"
	"sherd/formats/internal/codec"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	// videoCDZeros end each sound pack of a Video CD.
	videoCDZeros, videoCDPack = 20, 2324
	codeBits                  = 24

	noPacket = "no pack or packet where the next should start"
)

// validator walks the packs and packets, and hands each payload to its stream.
type validator struct {
	stepwise.Validation
	at     int64 // of the next start code
	pack   pack
	packAt int64
	// firstClock is that of the first pack.
	firstClock int64
	streams    []stream
	// latest is the index of the stream that had the last payload, and inPack says that it came in this pack.
	latest int
	inPack bool
	// padded says that the last packet is padding, whose every byte was checked.
	padded bool
	// navigated says that there are the navigation packets of a DVD.
	navigated bool
	unchecked codec.Unchecked
	// tiedJoins counts the leading joins that slices reach across, and videoTo is the end of the last packet of video.
	tiedJoins int
	videoTo   int64
	// framingOnly says that the video is not decoded.
	framingOnly bool
}

func (v *validator) Fork() core.Validator {
	fork := *v
	fork.streams = slices.Clone(v.streams)
	for i, s := range v.streams {
		fork.streams[i].checker = s.checker.fork()
	}
	return &fork
}

func (v *validator) Feed(content core.Content) core.Verdict { return v.Run(content, v.step) }

// step reads one header or packet. It and the methods that it calls report whether to go on.
func (v *validator) step(content core.Content) bool {
	head := content.Bytes(v.at, codeSize)
	switch {
	case head == nil:
		return content.Ended() && v.stop(content, "the content ends")
	case v.at == 0 && string(head) != startPrefix+"\xba":
		return v.Fail(codeSize, "no pack at the start")
	case string(head) == "\x00\x00\x00\x00" && !v.pack.mpeg2 && v.at+videoCDZeros == v.packAt+videoCDPack:
		return v.readZeroTail(content)
	case string(head[:len(startPrefix)]) != startPrefix || head[3] < programEnd:
		return v.stop(content, noPacket)
	case head[3] == programEnd:
		return v.finish(content, v.at+codeSize, true)
	case head[3] == packStart:
		return v.readPack(content)
	}
	return v.readPacket(content, head[3])
}

func (v *validator) readPack(content core.Content) bool {
	head := content.Bytes(v.at, shortestPackHeader)
	if head != nil && head[codeSize]>>6 == 1 { // that of MPEG-2 is longer
		head = content.Bytes(v.at, shortestPackHeader+2)
	}
	if head == nil {
		return false
	}
	p, ok := parsePack(head)
	switch {
	case !ok:
		return v.Fail(v.at+int64(len(head)), "a pack header is malformed")
	case v.at == 0:
		v.firstClock = p.clock
	case p.mpeg2 != v.pack.mpeg2 || p.clock < v.pack.clock || p.clock > v.pack.clock+threshold.MPEGClockStep*ticksPerSecond:
		return v.stop(content, "a pack's clock does not follow the one before")
	}
	// Packs of similar files follow one another well, so only what the codecs have passed is confirmed.
	v.Confirmed = v.at
	for _, s := range v.streams {
		v.Confirmed = min(v.Confirmed, s.passedTo)
	}
	v.pack, v.packAt = p, v.at
	v.inPack, v.padded = false, false
	v.at += int64(p.size)
	v.Score += codeBits
	return true
}

func (v *validator) readPacket(content core.Content, id byte) bool {
	head := content.Bytes(v.at, packetHeaderSize)
	if head == nil {
		return false
	}
	body := content.Bytes(v.at+packetHeaderSize, int(binary.BigEndian.Uint16(head[codeSize:])))
	if body == nil {
		return false
	}
	end := v.at + packetHeaderSize + int64(len(body))
	v.padded = id == paddingStream
	switch {
	case id == paddingStream:
		v.readPadding(body)
	case id == privateStream2:
		v.navigated = true
		v.Extension = "vob"
		v.skip(end)
	case id == privateStream1 || id >= firstAudio && id <= lastVideo || id == extendedStream:
		if fault := v.deliver(id, body, content.Joins()); fault != "" {
			return v.Fail(end, fault)
		}
	default:
		v.skip(end)
	}
	if v.startsLate() && !v.Promising && !v.judgeLateStart() {
		return v.Fail(end, "neither the clock nor the time code starts at zero")
	}
	v.at = end
	v.Score += codeBits
	return true
}

// skip enters the body of a packet that nothing checks.
func (v *validator) skip(end int64) {
	body := v.at + packetHeaderSize
	v.unchecked.Add(core.Run{Offset: body, Length: end - body})
}

func (v *validator) readPadding(body []byte) {
	body = bytes.TrimPrefix(body, []byte{0x0f}) // the empty header of MPEG-1
	// The last byte is what shows a lost end.
	fill := body[min(threshold.MPEGPaddingHeader, max(len(body)-1, 0)):]
	if len(fill) > 0 && (fill[0] != 0xff || !texture.Uniform(fill)) {
		v.Suspect("a padding packet holds other data")
	}
	if v.inPack {
		v.streams[v.latest].flushed = true
	}
}

func (v *validator) readZeroTail(content core.Content) bool {
	tail := content.Bytes(v.at, videoCDZeros)
	if tail == nil {
		return false
	}
	v.at += videoCDZeros
	return texture.Blank(tail) || v.Fail(v.at, noPacket)
}
