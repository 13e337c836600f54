package webp

import (
	"image"
	"slices"

	"sherd/formats/internal/riff"
)

// The section numbers in this file and in tokens.go are those of RFC 6386.

const lossyHeaderSize = 10

// lossySize reads the header of a key frame (section 9.1).
func lossySize(data []byte) (size image.Point, ok bool) {
	if len(data) < lossyHeaderSize || data[0]&1 != 0 || string(data[3:6]) != "\x9d\x01\x2a" {
		return size, false
	}
	size = image.Pt(riff.Short(data[6:])&0x3fff, riff.Short(data[8:])&0x3fff)
	return size, size.X > 0 && size.Y > 0
}

// keyFrame is what the frame header says of how macroblocks are coded.
type keyFrame struct {
	modes      boolDecoder
	partitions []boolDecoder
	segmented  bool
	segments   [3]byte
	skips      bool
	skip       byte
	tokens     [planes][bands][contexts][tokenBranches]byte
}

// edge is what a macroblock leaves for the one below it, or to its right.
type edge struct {
	modes [4]byte
	// coded says which blocks had coefficients: four of Y, two each of U and V, and Y2.
	coded [9]byte
}

// parseLossy reports that a picture ends where its data does.
func parseLossy(data []byte, size image.Point) bool {
	firstSize, data := triple(data)>>5, data[lossyHeaderSize:]
	if firstSize > len(data) {
		return false
	}
	f := keyFrame{modes: newBoolDecoder(data[:firstSize])}
	if !f.readHeader(data[firstSize:]) {
		return false
	}
	above := make([]edge, (size.X+15)/16)
	for y := range (size.Y + 15) / 16 {
		var left edge
		partition := &f.partitions[y%len(f.partitions)]
		for x := range above {
			f.readMacroblock(partition, &above[x], &left)
		}
		if f.modes.overrun() || partition.overrun() {
			return false
		}
	}
	return !slices.ContainsFunc(append(f.partitions, f.modes), func(d boolDecoder) bool { return !d.atEnd() })
}

// readHeader follows section 19.2. The partitions of tokens are in rest.
func (f *keyFrame) readHeader(rest []byte) bool {
	d := &f.modes
	d.literal(2) // colour space and clamping
	if d.flag() {
		f.segmented = d.flag()
		if d.flag() {
			d.flag()
			d.skipOptional(4, 7+1) // quantisers
			d.skipOptional(4, 6+1) // loop filter levels
		}
		for i := 0; f.segmented && i < len(f.segments); i++ {
			f.segments[i] = 255
			if d.flag() {
				f.segments[i] = byte(d.literal(8))
			}
		}
	}
	d.literal(1 + 6 + 3) // the loop filter
	adjusted := d.flag()
	if adjusted && d.flag() {
		d.skipOptional(8, 6+1)
	}
	if !f.split(rest, 1<<d.literal(2)) {
		return false
	}
	d.literal(7) // the quantiser and its deltas
	d.skipOptional(5, 4+1)
	d.flag() // refresh_entropy_probs
	for i, probability := range tokenProbabilities {
		if d.bit(updateProbabilities[i]) {
			probability = byte(d.literal(8))
		}
		tree := i / tokenBranches
		f.tokens[tree/contexts/bands][tree/contexts%bands][tree%contexts][i%tokenBranches] = probability
	}
	f.skips = d.flag()
	if f.skips {
		f.skip = byte(d.literal(8))
	}
	return true
}

// split follows section 9.5.
func (f *keyFrame) split(data []byte, count int) bool {
	if len(data) < 3*(count-1) {
		return false
	}
	sizes, data := data[:3*(count-1)], data[3*(count-1):]
	for ; len(sizes) > 0; sizes = sizes[3:] {
		size := triple(sizes)
		if size > len(data) {
			return false
		}
		f.partitions, data = append(f.partitions, newBoolDecoder(data[:size])), data[size:]
	}
	f.partitions = append(f.partitions, newBoolDecoder(data))
	return true
}

// Subblock modes, as far as whole macroblocks imply them (section 11.3).
const (
	modeDC = iota
	modeTrueMotion
	modeVertical
	modeHorizontal
	subblockModes = 10
)

// Trees as in section 8.1: a pair of entries is a node, and one that is not positive is a leaf, negated.
var (
	segmentTree  = []int8{2, 4, 0, -1, -2, -3}
	lumaTree     = []int8{2, 4, -modeDC, -modeVertical, -modeHorizontal, -modeTrueMotion}
	chromaTree   = []int8{0, 2, -1, 4, -2, -3}
	subblockTree = []int8{0, 2, -1, 4, -2, 6, 8, 12, -3, 10, -4, -5, -6, 14, -7, 16, -8, -9}
)

func readTree[P string | []byte](d *boolDecoder, tree []int8, probabilities P) byte {
	for node := int8(0); ; {
		if d.bit(probabilities[node/2]) {
			node++
		}
		node = tree[node]
		if node <= 0 {
			return byte(-node)
		}
	}
}

// readMacroblock follows section 19.3, with the probabilities of section 11.2.
func (f *keyFrame) readMacroblock(partition *boolDecoder, above, left *edge) {
	d := &f.modes
	if f.segmented {
		readTree(d, segmentTree, f.segments[:])
	}
	skipped := f.skips && d.bit(f.skip)
	whole := d.bit(145)
	if whole {
		mode := readTree(d, lumaTree, "\x9c\xa3\x80")
		above.modes = [4]byte{mode, mode, mode, mode}
		left.modes = above.modes
	}
	for i := 0; !whole && i < 16; i++ {
		up, side := &above.modes[i%4], &left.modes[i/4]
		*up = readTree(d, subblockTree, subblockProbabilities[(int(*up)*subblockModes+int(*side))*(subblockModes-1):])
		*side = *up
	}
	readTree(d, chromaTree, "\x8e\x72\xb7")
	f.readResidue(partition, above, left, whole, skipped)
}
