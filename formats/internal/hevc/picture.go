package hevc

import "sherd/formats/internal/bitstream"

// picture is what a slice needs of its picture parameter set.
type picture struct {
	sequenceID, extraBits, qp, qpDepth           int
	references                                   [2]int
	dependents, outputFlag, signHiding, initFlag bool
	transformSkip, qpDeltas, chromaOffsets       bool
	weighted                                     [2]bool // by slice type
	bypass, tiled, wavefront, filterAcross       bool
	filterOverride, filterOff, listOrder, extra  bool
	// columns and rows hold the sizes of all tiles but the last, which are 0 if they are spaced evenly.
	columns, rows []int
}

// readPicture follows section 7.3.2.3.
func readPicture(r *bitstream.Reader) (id int, p *picture) {
	id = r.Golomb(63)
	p = &picture{sequenceID: r.Golomb(15), dependents: r.Flag(), outputFlag: r.Flag(), extraBits: r.Bits(3)}
	p.signHiding, p.initFlag = r.Flag(), r.Flag()
	p.references = [2]int{1 + r.Golomb(14), 1 + r.Golomb(14)}
	p.qp = 26 + r.Signed(74)
	r.Skip(1)
	p.transformSkip, p.qpDeltas = r.Flag(), r.Flag()
	if p.qpDeltas {
		p.qpDepth = r.Golomb(3)
	}
	r.SkipGolombs(2)
	p.chromaOffsets, p.weighted[sliceP], p.weighted[sliceB] = r.Flag(), r.Flag(), r.Flag()
	p.bypass, p.tiled, p.wavefront = r.Flag(), r.Flag(), r.Flag()
	if p.tiled {
		p.columns, p.rows = make([]int, r.Golomb(39)), make([]int, r.Golomb(43))
		if !r.Flag() { // the tiles are not spaced evenly
			for _, sizes := range [][]int{p.columns, p.rows} {
				for i := range sizes {
					sizes[i] = 1 + r.Golomb(maxSide)
				}
			}
		}
		r.Skip(1)
	}
	p.filterAcross = r.Flag()
	if r.Flag() {
		p.filterOverride, p.filterOff = r.Flag(), r.Flag()
		if !p.filterOff {
			r.SkipGolombs(2)
		}
	}
	if r.Flag() {
		skipScalingLists(r)
	}
	p.listOrder = r.Flag()
	r.SkipGolombs(1)
	p.extra = r.Flag()
	r.Require(!r.Flag() || r.Bits(8) == 0) // extensions are not parsed
	return id, p
}

// tileAround returns the bounds of the tile column or row that holds a position (section 6.5.1).
func tileAround(sizes []int, total, position int) (from, to int) {
	for i, size := range sizes {
		to = min(from+size, total)
		if size == 0 {
			to = (i + 1) * total / (len(sizes) + 1)
		}
		if position < to {
			return from, to
		}
		from = to
	}
	return from, total
}
