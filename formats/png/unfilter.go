package png

// Filter types (section 9.2), after None.
const (
	filterSub = iota + 1
	filterUp
	filterAverage
	filterPaeth
)

// unfilter restores a scanline from an index on, given the bytes in a pixel. An unknown type counts as None, so that
// foreign data still shows.
func unfilter(filter byte, line, above []byte, from, step int) {
	for i := from; i < len(line); i++ {
		var left, corner byte
		if i >= step {
			left, corner = line[i-step], above[i-step]
		}
		switch filter {
		case filterSub:
			line[i] += left
		case filterUp:
			line[i] += above[i]
		case filterAverage:
			line[i] += byte((int(left) + int(above[i])) / 2)
		case filterPaeth:
			line[i] += paeth(left, above[i], corner)
		default:
			return
		}
	}
}

// paeth is the predictor of section 9.4.
func paeth(left, up, corner byte) byte {
	down, across := int(up)-int(corner), int(left)-int(corner)
	toLeft, toUp, toCorner := max(down, -down), max(across, -across), max(down+across, -down-across)
	switch {
	case toLeft <= toUp && toLeft <= toCorner:
		return left
	case toUp <= toCorner:
		return up
	}
	return corner
}
