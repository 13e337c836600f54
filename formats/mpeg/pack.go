package mpeg

import (
	"bytes"
	"encoding/binary"

	"sherd/formats/internal/texture"
)

const (
	startPrefix = "\x00\x00\x01"
	codeSize    = 4

	shortestPackHeader, longestPackHeader = 12, 14 + 7
	packetHeaderSize                      = 6

	ticksPerSecond = 90_000
)

// The last bytes of start codes (table 2-18).
const (
	programEnd     = 0xb9
	packStart      = 0xba
	systemHeader   = 0xbb
	privateStream1 = 0xbd
	paddingStream  = 0xbe
	privateStream2 = 0xbf
	firstAudio     = 0xc0
	firstVideo     = 0xe0
	lastVideo      = 0xef
	extendedStream = 0xfd
)

// pack is a pack header (section 2.5.3.3).
type pack struct {
	size  int
	clock int64
	mpeg2 bool
}

func parsePack(head []byte) (pack, bool) {
	fields := binary.BigEndian.Uint64(head[codeSize:])
	clock := func(end int) int64 {
		x := int64(fields >> end)
		return x>>32&7<<30 | x>>16&0x7fff<<15 | x&0x7fff
	}
	if fields>>62 == 1 {
		const markers = 1<<58 | 1<<42 | 1<<26 | 1<<16
		return pack{shortestPackHeader + 2 + int(head[13]&7), clock(27), true}, fields&markers == markers && head[12]&3 == 3
	}
	const markers = 1<<56 | 1<<40 | 1<<24 | 1<<23 | 1
	return pack{shortestPackHeader, clock(25), false}, fields>>60 == 2 && fields&markers == markers
}

// packet is what follows the length of a PES packet (section 2.4.3.6).
type packet struct {
	payload   []byte
	scrambled bool
	// stuffed says that the header was made longer to fill the pack. ffmpeg always adds one byte in MPEG-2.
	stuffed bool
}

func parsePacket(body []byte) (packet, bool) {
	if len(body) >= 3 && body[0]>>6 == 2 {
		end := 3 + int(body[2])
		if end > len(body) {
			return packet{}, false
		}
		return packet{body[end:], body[0]&0x30 != 0, bytes.HasSuffix(body[3:end], []byte{0xff, 0xff})}, true
	}
	// ISO/IEC 11172-1, section 2.4.3.3: stuffing, the buffer size, then the time stamps.
	at := texture.Leading(body, 0xff)
	stuffed := at > 0
	if at < len(body) && body[at]>>6 == 1 {
		at += 2
	}
	if at >= len(body) {
		return packet{}, false
	}
	stamps := [16]int{2: 5, 3: 10}[body[at]>>4]
	if body[at] == 0x0f { // it stands for none
		stamps = 1
	}
	return packet{payload: body[min(at+stamps, len(body)):], stuffed: stuffed}, stamps > 0 && at+stamps <= len(body)
}
