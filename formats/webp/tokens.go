package webp

// The dimensions of the token probabilities (section 13.3).
const planes, bands, contexts, tokenBranches = 4, 8, 3, 11

const (
	planeYAfterY2 = iota
	planeY2
	planeChroma
	planeYWithDC
)

// The places in edge.coded.
const firstU, firstV, y2 = 4, 6, 8

var bandOf = [16]byte{0, 1, 2, 3, 6, 4, 5, 6, 6, 6, 6, 6, 6, 6, 6, 7}

// extraBits holds the probabilities of the bits after a token of each category (section 13.2).
var extraBits = [6][]byte{
	{159}, {165, 145}, {173, 148, 140}, {176, 155, 140, 135}, {180, 157, 141, 134, 130},
	{254, 254, 243, 230, 196, 177, 153, 140, 133, 130, 129},
}

// largeTree is the part of the token tree for values over one. Leaves from 3 on are the categories.
var largeTree = []int8{2, 6, 0, 4, -1, -2, 8, 10, -3, -4, 12, 14, -5, -6, -7, -8}

func (f *keyFrame) readResidue(d *boolDecoder, above, left *edge, hasY2, skipped bool) {
	if skipped {
		count := y2
		if hasY2 {
			count++
		}
		clear(above.coded[:count])
		clear(left.coded[:count])
		return
	}
	read := func(plane, first, side int) {
		for y := first; y < first+side; y++ {
			for x := first; x < first+side; x++ {
				above.coded[x] = f.readBlock(d, plane, above.coded[x]+left.coded[y])
				left.coded[y] = above.coded[x]
			}
		}
	}
	if hasY2 {
		read(planeY2, y2, 1)
		read(planeYAfterY2, 0, 4)
	} else {
		read(planeYWithDC, 0, 4)
	}
	read(planeChroma, firstU, 2)
	read(planeChroma, firstV, 2)
}

// readBlock passes over a block's tokens, and returns 1 unless the first was the end of the block.
func (f *keyFrame) readBlock(d *boolDecoder, plane int, context byte) (coded byte) {
	i, afterZero := 0, false
	if plane == planeYAfterY2 {
		i = 1
	}
	for ; i < len(bandOf); i++ {
		p := &f.tokens[plane][bandOf[i]][context]
		if !afterZero && !d.bit(p[0]) {
			break
		}
		coded, context = 1, 0
		afterZero = !d.bit(p[1])
		if afterZero {
			continue
		}
		context = 1
		if d.bit(p[2]) {
			context = 2
			leaf := readTree(d, largeTree, p[3:])
			if leaf >= 3 {
				for _, probability := range extraBits[leaf-3] {
					d.bit(probability)
				}
			}
		}
		d.flag() // the sign
	}
	return coded
}
