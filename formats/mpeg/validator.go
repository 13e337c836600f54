package mpeg

import (
	"cmp"
	"encoding/binary"
	"slices"

	"sherd/core"
	samplecodec "sherd/formats/internal/codec"
	"sherd/formats/internal/texture"
)

const (
	// longestStep is far above the 0.7 s that section 2.7.1 allows between packs, since muxers exceed that.
	longestStep = 60 * ticksPerSecond
	// videoCDZeros end each sound pack of a Video CD.
	videoCDZeros, videoCDPack = 20, 2324
	codeBits                  = 24

	noPacket = "no pack or packet where the next should start"
)

// validator walks the packs and packets, and hands each payload to its stream.
type validator struct {
	verdict core.Verdict
	at      int64 // of the next start code
	pack    pack
	packAt  int64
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
	doubt     string
	unchecked samplecodec.Unchecked
	// tiedJoins counts the leading joins that slices reach across, and videoTo is the end of the last packet of video.
	tiedJoins int
	videoTo   int64
	// skims says that the video is not decoded.
	skims bool
}

// Fork implements core.Validator.
func (v *validator) Fork() core.Validator {
	fork := *v
	fork.streams = slices.Clone(v.streams)
	for i, s := range v.streams {
		fork.streams[i].codec = s.codec.fork()
	}
	return &fork
}

// Feed implements core.Validator.
func (v *validator) Feed(content core.Content) core.Verdict {
	for more := true; more; {
		more = v.advance(content)
	}
	if v.verdict.Status == core.NeedsMore {
		v.verdict.ValidatesTo = content.Len()
	}
	return v.verdict
}

// advance reads one header or packet. It and the methods that it calls report whether to go on.
func (v *validator) advance(content core.Content) bool {
	head := content.Bytes(v.at, codeSize)
	switch {
	case head == nil:
		return content.Ended() && v.stop(content, "the content ends")
	case v.at == 0 && string(head) != startPrefix+"\xba":
		return v.fail(codeSize, "no pack at the start")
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
	head := content.Bytes(v.at, codeSize+1)
	if head != nil {
		head = content.Bytes(v.at, packHeaderSize(head))
	}
	if head == nil {
		return false
	}
	p, ok := parsePack(head)
	switch {
	case !ok:
		return v.fail(v.at+int64(len(head)), "a pack header is malformed")
	case v.at == 0:
		v.firstClock = p.clock
	case p.mpeg2 != v.pack.mpeg2 || p.clock < v.pack.clock || p.clock > v.pack.clock+longestStep:
		return v.stop(content, "a pack's clock does not follow the one before")
	}
	// Packs of similar files follow one another well, so only what the codecs have passed is confirmed.
	v.verdict.Confirmed = v.at
	for _, s := range v.streams {
		v.verdict.Confirmed = min(v.verdict.Confirmed, s.soundTo)
	}
	v.pack, v.packAt, v.inPack, v.padded = p, v.at, false, false
	v.at += int64(p.size)
	v.verdict.Score += codeBits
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
		v.navigated, v.verdict.Extension = true, "vob"
		v.skip(end)
	case id == privateStream1 || id >= firstAudio && id <= lastVideo || id == extendedStream:
		if fault := v.deliver(id, body, content.Joins()); fault != "" {
			return v.fail(end, fault)
		}
	default:
		v.skip(end)
	}
	if v.startsLate() && !v.verdict.Promising && !v.judgeLateStart() {
		return v.fail(end, "neither the clock nor the time code starts at zero")
	}
	v.at = end
	v.verdict.Score += codeBits
	return true
}

// skip enters the body of a packet that nothing checks.
func (v *validator) skip(end int64) {
	body := v.at + packetHeaderSize
	v.unchecked.Add(core.Run{Offset: body, Length: end - body})
}

func (v *validator) readPadding(body []byte) {
	if len(body) > 0 && body[0] == 0x0f { // the empty header of MPEG-1
		body = body[1:]
	}
	// The last byte is what shows a lost end. Muxers differ in the header that they put before the fill.
	const longestHeader = 16
	fill := body[min(longestHeader, max(len(body)-1, 0)):]
	if len(fill) > 0 && (fill[0] != 0xff || !texture.Uniform(fill)) {
		v.doubt = cmp.Or(v.doubt, "a padding packet holds other data")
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
	if leading(tail, 0) < videoCDZeros {
		return v.fail(v.at, noPacket)
	}
	return true
}

func (v *validator) fail(offset int64, reason string) bool {
	v.verdict.Status, v.verdict.ValidatesTo, v.verdict.Reason = core.Broken, offset, reason
	return false
}
