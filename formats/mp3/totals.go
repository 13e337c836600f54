package mp3

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// totals is what a Xing, Info or VBRI frame says about the stream that it leads. Zero stands for not stated.
type totals struct {
	frames, bytes int64
	musicCRC      uint16
	tagCRCFails   bool
	frameSize     int64
	// countsEnd and lameEnd are the offsets in the frame just past Xing's counts and past the LAME tag.
	countsEnd, lameEnd int64
}

// parseTotals reads a frame that describes the stream and holds no sound.
func parseTotals(h header, frame []byte) (totals, bool) {
	t := totals{frameSize: int64(h.frameSize())}
	// Most encoders leave no room for a frame CRC before the tag, even when there is one.
	for _, at := range [2]int{headerSize + h.sideInfoSize(), h.slotStart()} {
		if len(frame) >= at+8 && (hasPrefix(frame[at:], "Xing") || hasPrefix(frame[at:], "Info")) {
			t.parseXing(frame, at)
			return t, true
		}
	}
	const vbriAt = 36
	if len(frame) >= vbriAt+18 && hasPrefix(frame[vbriAt:], "VBRI") {
		t.bytes, t.frames = uint32At(frame, vbriAt+10), uint32At(frame, vbriAt+14)
		return t, true
	}
	return totals{}, false
}

func (t *totals) parseXing(frame []byte, at int) {
	flags := uint32At(frame, at+4)
	at += 8
	t.countsEnd = int64(at + 8)
	var fields [4]int64 // frames, bytes, seek table, quality
	for i, size := range [4]int{4, 4, 100, 4} {
		if flags>>i&1 == 1 && at+size <= len(frame) {
			fields[i] = uint32At(frame, at)
			at += size
		}
	}
	t.frames, t.bytes = fields[0], fields[1]

	const musicLengthAt, musicCRCAt, tagCRCAt, lameTagSize = 28, 32, 34, 36
	if at+lameTagSize > len(frame) || frame[at] == 0 {
		return
	}
	if lameTagCRCHolds(frame, at+tagCRCAt) {
		t.musicCRC, t.lameEnd = binary.BigEndian.Uint16(frame[at+musicCRCAt:]), int64(at+lameTagSize)
	} else {
		// Early versions wrote their name and no more.
		t.tagCRCFails = t.bytes != 0 && uint32At(frame, at+musicLengthAt) == t.bytes
	}
}

// lameTagCRCHolds checks the CRC stored at an offset of the frame. LAME sums the bytes before it. FFmpeg sums 190
// bytes, which is the same only for MPEG-1 stereo, while the field is still zero.
func lameTagCRCHolds(frame []byte, at int) bool {
	stored, crc := binary.BigEndian.Uint16(frame[at:]), lameCRC(0, frame[:at])
	var rest [190]byte
	copy(rest[:], frame)
	if crc == stored || at+2 > len(rest) {
		return crc == stored
	}
	rest[at], rest[at+1] = 0, 0
	return lameCRC(crc, rest[at:]) == stored
}

func (t *totals) stated() bool { return t.frames != 0 || t.bytes != 0 }

// metBy reports whether a stream is as long as stated. Its frames exclude the leading one and its size includes it,
// which is how LAME counts. Other encoders count that frame the other way, or add the tags.
func (t *totals) metBy(frames, size, leadingTags int64) bool {
	if t.frames == 0 || t.bytes == 0 {
		return t.stated() && (frames == t.frames || size == t.bytes)
	}
	return (frames == t.frames || size == t.bytes && frames+1 == t.frames) && t.sizeMet(size, leadingTags)
}

// sizeMet is the part of that which concerns the size.
func (t *totals) sizeMet(size, leadingTags int64) bool {
	return slices.Contains([]int64{0, -t.frameSize, leadingTags, id3v1Size, leadingTags + id3v1Size}, t.bytes-size)
}

// missedBy reports whether a stream that does not meet the totals falls short of them.
func (t *totals) missedBy(frames, size int64) bool {
	return frames < t.frames || t.frames == 0 && size < t.bytes
}

func uint32At(data []byte, at int) int64 { return int64(binary.BigEndian.Uint32(data[at:])) }

func hasPrefix(data []byte, prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }

// lameTables hold, for each n, the CRC of every byte followed by n zeros. Frames and the LAME tag use one polynomial,
// but LAME takes the low bit first.
var lameTables = func() (sliced [16][256]uint16) {
	for i := range 256 {
		sum := uint16(i)
		for n := range sliced {
			for range 8 {
				sum = sum>>1 ^ sum&1*0xa001
			}
			sliced[n][i] = sum
		}
	}
	return sliced
}()

// lameCRC continues the checksum of the LAME tag over data.
func lameCRC(sum uint16, data []byte) uint16 {
	t := &lameTables
	for ; len(data) >= 16; data = data[16:] {
		// The terms that wait for the previous round come last, so that the others overlap with it.
		rest := t[13][data[2]] ^ t[12][data[3]] ^ t[11][data[4]] ^ t[10][data[5]] ^ t[9][data[6]] ^
			t[8][data[7]] ^ t[7][data[8]] ^ t[6][data[9]] ^ t[5][data[10]] ^ t[4][data[11]] ^
			t[3][data[12]] ^ t[2][data[13]] ^ t[1][data[14]] ^ t[0][data[15]]
		sum = rest ^ t[15][data[0]^byte(sum)] ^ t[14][data[1]^byte(sum>>8)]
	}
	for _, b := range data {
		sum = sum>>8 ^ t[0][byte(sum)^b]
	}
	return sum
}
