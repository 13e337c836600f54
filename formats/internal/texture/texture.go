// Package texture tells what a stretch of bytes looks like, for parts of a file that no structure describes.
package texture

import (
	"bytes"
	"iter"
	"slices"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// Sectors yields the pieces into which sector boundaries cut a stretch of content, with their offsets. Damage on a
// disk comes in whole sectors. It stops at the end of the content.
func Sectors(content core.Content, run core.Run) iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		for at, end := run.Offset, min(run.End(), content.Len()); at < end; {
			n := min(end-at, core.SectorSize-at%core.SectorSize)
			if !yield(at, content.Bytes(at, int(n))) {
				return
			}
			at += n
		}
	}
}

// LastBoundary is the start of the sector that holds the last byte before end. A file that is cut anywhere has lost it.
func LastBoundary(end int64) int64 { return (end - 1) &^ (core.SectorSize - 1) }

// NextBoundary is the first sector boundary at or after an offset.
func NextBoundary(offset int64) int64 { return offset + -offset&(core.SectorSize-1) }

// Uniform reports that all bytes are the same.
func Uniform(data []byte) bool { return len(data) == 0 || bytes.Equal(data[1:], data[:len(data)-1]) }

// Blank reports that all bytes are zero.
func Blank(data []byte) bool { return len(data) == 0 || data[0] == 0 && Uniform(data) }

// Leading counts the bytes of one value at the start of data. The functions that trim a set of characters read it as
// UTF-8, so for a value from 0x80 on they take every byte that is not valid there.
func Leading(data []byte, value byte) (n int) {
	for n < len(data) && data[n] == value {
		n++
	}
	return n
}

// Noise reports that a piece of 128 to 512 bytes is spread as evenly as compressed or encrypted data.
func Noise(piece []byte) bool {
	if len(piece) < threshold.NoiseBytes {
		return false
	}
	even := len(piece)*len(piece)*threshold.NoisePairs/1024 + threshold.NoiseSparePairs
	var counts [256]uint16
	pairs := 0
	for _, b := range piece {
		pairs += int(counts[b])
		if pairs > even {
			return false
		}
		counts[b]++
	}
	return true
}

// Controls counts the bytes that text in no 8-bit encoding holds.
func Controls(data []byte) (n int) {
	const usual = 1<<'\t' | 1<<'\n' | 1<<'\v' | 1<<'\f' | 1<<'\r' | 1<<0x1b
	for _, b := range data {
		if b < ' ' && usual>>b&1 == 0 {
			n++
		}
	}
	return n
}

// oddUnits counts NULs, unpaired surrogates and noncharacters.
func oddUnits(data []byte) (n int) {
	const high, low = 0xd8 >> 2, 0xdc >> 2
	for i := 1; i < len(data); i += 2 {
		switch kind := data[i] >> 2; {
		case data[i] == data[i-1] && (data[i] == 0 || data[i] == 0xff),
			kind == high && i+2 < len(data) && data[i+2]>>2 != low,
			kind == low && i > 1 && data[i-2]>>2 != high:
			n++
		}
	}
	return n
}

// ASCII reports that all bytes are those of plain text.
func ASCII(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool { return b > '~' }) && Controls(data) == 0
}

// UnlikeUTF16 reports that a piece of up to 512 bytes is not little-endian UTF-16 text. It may split a surrogate pair
// at either end, and hold a few NULs.
func UnlikeUTF16(piece []byte) bool {
	odd := oddUnits(piece)
	return odd > threshold.UTF16OddUnits || odd > 0 && Noise(piece) || len(piece) == core.SectorSize && ASCII(piece)
}

// ClosesPicture reports that data ends as a JPEG or PNG file does, but for a few zeros.
func ClosesPicture(data []byte) bool {
	trimmed := bytes.TrimRight(data, "\x00")
	closes := bytes.HasSuffix(trimmed, []byte("\xff\xd9")) || bytes.HasSuffix(trimmed, []byte("IEND\xaeB`\x82"))
	return closes && len(data)-len(trimmed) <= threshold.PictureEndZeros
}
