package features

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// strides are the sizes of array elements, ELF symbols and relocations.
var strides = [...]int{1, 2, 4, 8, 12, 16, 24}

// appendRecords appends, from some 64 words spread over the block, how often a byte other than zero recurs at each
// stride, and how often each byte of a word is zero.
func appendRecords(row []float32, block []byte) []float32 {
	var repeats [len(strides)]int
	var zeros uint64 // eight counters of a byte each
	var words int32
	step := 8 * (len(block)/512 | 1) // an odd number of words, so as to meet every field of 16-byte records
	for at := 0; at+32 <= len(block); at += step {
		piece := (*[32]byte)(block[at:])
		word := binary.LittleEndian.Uint64(piece[:])
		zero := zeroBytes(word)
		zeros += zero
		words++
		for i, stride := range &strides {
			repeats[i] += bits.OnesCount64(zeroBytes(word^binary.LittleEndian.Uint64(piece[stride:])) &^ zero)
		}
	}
	for _, count := range repeats {
		row = append(row, share(int32(count), 8*words))
	}
	for shift := 0; shift < 64; shift += 8 {
		row = append(row, share(int32(zeros>>shift&0xff), words))
	}
	return row
}

// zeroBytes has 1 in each byte that is 0 in word.
func zeroBytes(word uint64) uint64 {
	const low = 0x7f7f7f7f7f7f7f7f
	return ^(word&low + low | word | low) >> 7
}

// appendMarkers appends what follows the bytes 0xFF: JPEG stuffing and restart markers, or MP3 frame headers.
func appendMarkers(row []float32, block []byte) []float32 {
	const limit = 64
	var stuffed, others, frames, chained int32
	for at := 0; stuffed+others < limit; {
		skip := bytes.IndexByte(block[at:len(block)-1], 0xff)
		if skip < 0 {
			break
		}
		at += skip
		if next := block[at+1]; next == 0 || next&0xf8 == 0xd0 {
			stuffed++
		} else if next != 0xff {
			others++
		}
		if size := frameSize(block[at:]); size > 0 {
			frames++
			if next := at + size; next < len(block) && frameSize(block[next:]) > 0 {
				chained++
			}
		}
		for at++; at+2 < len(block) && block[at] == 0xff && block[at+1] == 0xff; { // padding
			at++
		}
	}
	return append(row, share(stuffed, stuffed+others+1), share(others, limit),
		share(min(frames, 8), 8), share(min(chained, 3), 3))
}

// frameSize is the size of the MPEG Layer III frame that starts b, or 0.
func frameSize(b []byte) int {
	if len(b) < 4 || b[0] != 0xff || b[1]&0xe6 != 0xe2 || b[3]&3 != 0 {
		return 0
	}
	version, bitrate, frequency, padding := b[1]>>3&3, b[2]>>4, b[2]>>2&3, int(b[2]>>1&1)
	if version == 1 || bitrate == 0 || bitrate == 15 || frequency == 3 {
		return 0
	}
	hertz := [...]int{44100, 48000, 32000}[frequency]
	if version == 3 {
		return 144000*[...]int{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}[bitrate]/hertz + padding
	}
	if version == 0 {
		hertz /= 2
	}
	return 144000*[...]int{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}[bitrate]/hertz + padding
}

// appendSubBlocks appends the longest chain of full GIF sub-blocks, as a share of the links that had room and as a
// count. Encoders fill them with 255 or 254 bytes.
func appendSubBlocks(row []float32, block []byte) []float32 {
	var longest int32
	for start, size := range block[:min(len(block), 256)] {
		if size < 254 {
			continue
		}
		var links int32
		for at := start + int(size) + 1; at < len(block) && block[at] == size; at += int(size) + 1 {
			links++
		}
		longest = max(longest, links)
	}
	return append(row, share(longest, int32(len(block)/256-1)), share(min(longest, 3), 3))
}
