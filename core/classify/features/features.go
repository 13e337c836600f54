// Package features turns a block into the row of numbers that the classifier's model reads. It is public so that a
// model can be trained elsewhere. Any change to a row needs `task train`.
package features

import (
	"encoding/binary"
	"math"
)

// Count is the length of a row.
const Count = 87

const (
	// window bounds the cost. It is a block's start, because that is the part that must continue a file.
	window = 4096
	// minSlack is the shortest tail of zeros that counts as the slack after a file's end.
	minSlack = 64
)

// Append appends the Count features of a block, which must not be empty, to row.
func Append(row []float32, block []byte) []float32 {
	block = withoutSlack(block[:min(len(block), window)])
	var h histogram
	h.count(block)
	row = append(row, float32(math.Log2(float64(len(block)))))
	row = h.appendBytes(row)
	row = h.appendLanes(row)
	row = h.appendBits(row)
	row = appendRecords(row, block)
	row = appendMarkers(row, block)
	return appendSubBlocks(row, block)
}

// withoutSlack lets the last block of a file look like the others.
func withoutSlack(block []byte) []byte {
	end := len(block)
	for end >= minSlack+8 && binary.LittleEndian.Uint64(block[end-8:]) == 0 {
		end -= 8
	}
	if len(block)-end < minSlack {
		return block
	}
	return block[:end]
}

// share is the root of a fraction, which spreads out the small ones.
func share(part, whole int32) float32 {
	return root(float32(part) / float32(max(whole, 1)))
}

func root(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// squash bounds a z-score to ±1. It keeps the detail near zero, where deflate and random data part.
func squash(z float32) float32 { return z / (4 + float32(math.Abs(float64(z)))) }
