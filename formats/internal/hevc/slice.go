package hevc

import "sherd/formats/internal/bitstream"

// slice is the state of parsing one slice segment.
type slice struct {
	bitstream.Reader
	sequence
	picture
	across, down                          int // the picture's size in coding tree blocks
	address, kind, model, mergeCandidates int
	lumaSAO, chromaSAO, noSecondVector    bool
	endsPicture                           bool

	coder  bitstream.Arithmetic
	models [contexts]bitstream.Context
	// above and left hold the latest block in each column and row of four samples.
	above []block
	left  [16]block
	// hasLeft and hasAbove say that the neighbouring coding tree blocks are in this slice and tile.
	hasLeft, hasAbove bool
	qpCoded           bool
	unit              unit
	// units counts coding units, of which one byte can hold hundreds.
	units int
}

// block is what later blocks need to know of one.
type block struct{ depth, skipped, mode uint8 }

// Parse parses a NAL unit if it is a slice, and a picture parameter set has come.
func (s *Stream) Parse(nal []byte) bitstream.Result {
	kind, ok := baseLayerType(nal)
	if !ok || kind > nalLastSlice || kind > 9 && kind < nalFirstIRAP || s.pictures == [len(s.pictures)]*picture{} {
		return bitstream.Result{}
	}
	p := &slice{Reader: bitstream.Reader{Data: bitstream.Unescape(nal[2:])}}
	if !p.readHeader(s, kind) && !p.Failed() {
		return bitstream.Result{}
	}
	if !p.Failed() {
		p.above = make([]block, p.across<<p.tree/4)
		p.readTiles()
	}
	result := p.Result(len(nal), contexts/4+p.across+p.units)
	result.EndsPicture = p.endsPicture
	return result
}

// readTiles follows section 7.3.8.1.
func (s *slice) readTiles() {
	for x, y := s.address%s.across, s.address/s.across; s.Require(y < s.down); {
		left, right := tileAround(s.columns, s.across, x)
		top, bottom := tileAround(s.rows, s.down, y)
		if !s.readTile(x, y, left, right, bottom) {
			s.Require(s.StopBit() == s.At-1)
			return
		}
		x, y = right, top
		if x == s.across {
			x, y = 0, bottom
		}
	}
}

// readTile reads a tile from a coding tree block on, and reports whether the slice goes on after it.
func (s *slice) readTile(x, y, left, right, bottom int) bool {
	for i, value := range initValues[s.model] {
		s.models[i] = bitstream.NewContext(int(value>>4)*5-45, int(value&15)<<3-16, s.qp)
	}
	rowStart := s.models
	s.Require(s.coder.Start(s.Data, s.At/8))
	for done := 0; !s.Failed(); done++ {
		s.hasLeft, s.hasAbove = x > left && done > 0, done >= right-left
		s.readOffsets()
		s.readQuadtree(x<<s.tree, y<<s.tree, s.tree)
		if x == left+1 {
			rowStart = s.models
		}
		ended := s.coder.Terminate()
		s.At = s.coder.At()
		if ended {
			s.endsPicture = x == s.across-1 && y == s.down-1
			return false
		}
		x++
		if x < right {
			continue
		}
		x, y = left, y+1
		if y < bottom && !s.wavefront {
			continue
		}
		s.Require(s.coder.Terminate())
		s.At = s.coder.At() - 1
		s.requireAlignment()
		if y == bottom {
			return !s.Failed()
		}
		s.models = rowStart
		s.Require(s.coder.Start(s.Data, s.At/8))
	}
	return false
}

func (s *slice) bin(model int) int { return s.coder.Bin(&s.models[model]) }

// readOffsets reads the sample adaptive offsets (section 7.3.8.3).
func (s *slice) readOffsets() {
	if !s.lumaSAO && !s.chromaSAO || s.hasLeft && s.bin(saoMerge) == 1 || s.hasAbove && s.bin(saoMerge) == 1 {
		return
	}
	const none, band = 0, 1
	kind := none
	for plane, enabled := range [...]bool{s.lumaSAO, s.chromaSAO, s.chromaSAO} {
		if enabled && plane < 2 {
			kind = s.bin(saoType)
			if kind != none {
				kind += s.coder.Bypass(1)
			}
		}
		if !enabled || kind == none {
			continue
		}
		depth, signs := [...]int{s.lumaDepth, s.chromaDepth, s.chromaDepth}[plane], 0
		for range 4 {
			signs += min(s.coder.Unary(1<<(min(depth, 10)-5)-1), 1)
		}
		if kind == band {
			s.coder.Bypass(signs + 5)
		} else if plane < 2 {
			s.coder.Bypass(2)
		}
	}
}

// readQuadtree follows section 7.3.8.4.
func (s *slice) readQuadtree(x, y, size int) {
	depth, split := uint8(s.tree-size), size > s.minCoding
	if split && x+1<<size <= s.width && y+1<<size <= s.height {
		left, above := s.around(x, y)
		split = s.bin(splitCoding+bitstream.Bit(left.depth > depth)+bitstream.Bit(above.depth > depth)) == 1
	}
	if int(depth) <= s.qpDepth {
		s.qpCoded = false
	}
	if !split {
		s.readUnit(x, y, size)
		return
	}
	for i := range 4 {
		if x, y := x+i&1<<(size-1), y+i>>1<<(size-1); x < s.width && y < s.height {
			s.readQuadtree(x, y, size-1)
		}
	}
}

// around returns the blocks to the left and above. One that is not available has no depth, and the DC mode.
func (s *slice) around(x, y int) (left, above block) {
	left, above = block{mode: modeDC}, block{mode: modeDC}
	inTree := 1<<s.tree - 1
	if x&inTree != 0 || s.hasLeft {
		left = s.left[y>>2&15]
	}
	if y&inTree != 0 {
		above = s.above[x>>2]
	} else if s.hasAbove {
		above.depth, above.skipped = s.above[x>>2].depth, s.above[x>>2].skipped
	}
	return left, above
}

func (s *slice) record(x, y, size int, b block) {
	for i := range 1 << (size - 2) {
		s.above[x>>2+i], s.left[(y>>2+i)&15] = b, b
	}
}
