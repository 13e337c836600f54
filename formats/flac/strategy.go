package flac

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"sherd/core"
	"sherd/formats/internal/crc"
)

const (
	// scanEfforts is how many efforts scan the pool after a break in the metadata or in a frame's header.
	scanEfforts = 2
	// anchorBytes bounds the data that is read back from anchors at the first effort.
	anchorBytes = 256 << 10
	// bytesPerAnchor bounds the index. Of a block with more headers, only the first are entered.
	bytesPerAnchor = 128
	// lengthBits is what it is worth that a frame's subframes end just at the next header.
	lengthBits = 8
)

// anchor is a frame header on the disk.
type anchor struct{ number, offset int64 }

func byNumber(a, b anchor) int { return cmp.Compare(a.number, b.number) }

// strategy finds the rest of a broken frame before a header with the next number. It keeps no state of its own.
type strategy struct {
	core.Pool
	disk    core.Content
	anchors []anchor // sorted by number
}

func plan(pool core.Pool) func() core.Strategy {
	s := &strategy{Pool: pool, disk: core.NewBlockvector(pool.Image(), core.Run{Length: pool.Image().Size()})}
	for b := range pool.Blocks() {
		data, start := pool.Bytes(b), pool.Grid().Start(b)
		limit := len(s.anchors) + len(data)/bytesPerAnchor
		for at := 0; len(s.anchors) < limit; at++ {
			i := bytes.IndexByte(data[at:], 0xff)
			if i < 0 {
				break
			}
			at += i
			if at+1 < len(data) && data[at+1]&0xfe != 0xf8 {
				continue
			}
			if h, ok := headerAt(s.disk, start+int64(at), nil); ok {
				s.anchors = append(s.anchors, anchor{h.number, start + int64(at)})
			}
		}
	}
	slices.SortStableFunc(s.anchors, byNumber)
	return func() core.Strategy { return s }
}

// Propose implements core.Strategy.
func (s *strategy) Propose(end core.DeadEnd) core.Proposal {
	at, joins := end.Verdict.Confirmed, end.Layout.Joins()
	// Any bytes read as Rice codes, so every block that a scan tries would pass, and get scans of its own.
	anchorsOnly := core.Proposal{NoScan: true, NoNearby: true}
	if guessing := len(joins) > 0 && joins[len(joins)-1] > at; guessing || end.Verdict.Status == core.Complete {
		return anchorsOnly
	}
	v := &validator{}
	v.Run(end.Layout, func(content core.Content) bool { return v.stage < inFrames && v.step(content) })
	h, ok := headerAt(end.Layout, at, &v.info)
	if !ok || v.stage != inFrames {
		return core.Proposal{NoScan: end.Effort >= scanEfforts}
	}
	next, firstSample := h.number+1, h.number*int64(v.info.largestBlock)
	if h.variable {
		next, firstSample = h.number+int64(h.samples), h.number
	}
	if firstSample+int64(h.samples) == v.info.total { // no header follows the last frame
		return core.Proposal{}
	}
	anchorsOnly.Moves = s.findRest(end, h, &v.info, next)
	return anchorsOnly
}

// findRest runs the CRC-16 forward to each cut and backward from each anchor, and looks where the two meet.
func (s *strategy) findRest(end core.DeadEnd, h header, info *streamInfo, next int64) (moves []core.Move) {
	layout, at := end.Layout, end.Verdict.Confirmed
	longest := int64(min(cmp.Or(info.largestFrame, math.MaxInt), h.longestFrame(info.depth)))
	makeWholeFrame := func(cut int64, rest core.Run) bool {
		trial := layout.Clone()
		trial.Truncate(cut)
		trial.Append(rest)
		_, size, ok := frameAt(trial, at, h, info.depth, nil)
		return ok && at+int64(size) == trial.Len()
	}
	grid, cuts, cutCount := s.Grid(), map[uint16][]int64{}, 0
	var sum uint16
	for from := at; from < min(at+longest, layout.Len()); cutCount++ {
		place := layout.Locate(from)
		size := min(grid.Start(grid.BlockAt(place)+1)-place, layout.Len()-from)
		sum = crc.Of16Bits.Update(sum, layout.Bytes(from, int(size)))
		from += size
		cuts[sum] = append(cuts[sum], from)
	}
	first, _ := slices.BinarySearchFunc(s.anchors, anchor{number: next}, byNumber)
	tries, work := 0, int64(anchorBytes)<<(2*end.Effort)
	for _, a := range s.anchors[first:] {
		if a.number != next || work < 0 || end.Interrupted() {
			break
		}
		sum = 0
		work -= longest
		for b, to := grid.BlockAt(a.offset), a.offset; b >= 0 && s.Available(b) && a.offset-to < longest; b-- {
			sum = crc.Rewind16(sum, s.Bytes(b)[:to-grid.Start(b)])
			to = grid.Start(b)
			tries += cutCount
			for _, cut := range cuts[sum] {
				work -= longest
				if work >= -longest && makeWholeFrame(cut, core.Run{Offset: to, Length: a.offset - to}) {
					moves = append(moves, core.Move{Keep: cut, Runs: []core.Run{grid.Run(b, grid.BlockAt(a.offset)+1)}})
				}
			}
		}
	}
	for i := range moves {
		moves[i].Odds = crcBits + lengthBits - math.Log2(float64(tries))
	}
	return moves
}
