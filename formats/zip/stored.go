package zip

import (
	"cmp"
	"hash/crc32"
	"slices"

	"sherd/core"
	"sherd/formats/internal/crc"
	"sherd/formats/internal/threshold"
)

// checksumBlock keeps the CRC of a block as its state.
func checksumBlock(block []byte, prior core.Confidence) (core.Confidence, core.BlockState) {
	return prior, core.BlockState(crc32.ChecksumIEEE(block))
}

// tail is a way to end a stored member: go on with block at the file offset cut, if the data so far has that CRC.
type tail struct {
	cut   int64
	block core.Block
	crc   crc.Poly
	// hidden is 1 if nothing shows that a fragment starts there.
	hidden int
}

// storedMember is a broken stored member seen from both ends.
type storedMember struct {
	cuts  []int64
	heads []crc.Poly // the CRC up to each cut
	tails []tail     // in file order
}

func (s *search) bothEnds(d *attempt) *storedMember {
	m, size := &storedMember{}, s.Grid.BlockSize
	var head uint32
	at := d.Validator.member.dataStart
	for cut := s.RoundUp(max(at, d.Floor)); cut <= d.Reach() && s.Spend(size/16); cut += size {
		head = crc32.Update(head, crc32.IEEETable, d.Layout.Bytes(at, int(cut-at)))
		m.cuts, m.heads = append(m.cuts, cut), append(m.heads, crc.Poly(head))
		at = cut
	}
	if m.cuts == nil {
		return m
	}
	for _, e := range s.endings(&d.Validator.member.localHeader) {
		last := s.Grid.BlockAt(e.at - 1)
		sum, back := crc.Poly(e.crc), crc.Over(s.Grid.Start(last)-e.at)
		for b := last; s.Available(b) && s.Spend(size/2); b-- {
			length := e.at - s.Grid.Start(b)
			cut := e.end - length
			if cut < m.cuts[0] {
				break
			}
			sum = (sum ^ crc.Poly(crc32.ChecksumIEEE(s.Peek(e.at-length, min(length, size))))).Times(back)
			back = s.backBlock
			m.tails = append(m.tails, tail{cut, b, sum, s.hiddenAt(b)})
		}
	}
	slices.SortStableFunc(m.tails, func(a, b tail) int { return cmp.Compare(a.cut, b.cut) })
	return m
}

func (x *index) hiddenAt(b core.Block) int {
	if x.edgeAt(b) {
		return 0
	}
	return 1
}

// meet follows a tail after a cut and a middle run, which may be empty.
func (s *search) meet(d *attempt, cut int64, middle core.Run, t tail) {
	layout := d.Layout.Clone()
	layout.Truncate(cut)
	if middle.Length > 0 && s.Free(layout, middle.Offset, middle.Length) != middle {
		return
	}
	layout.Append(middle)
	from := &attempt{Layout: layout, Validator: d.Snapshots[0].Validator, Snapshots: d.Snapshots[:1]}
	if next := s.follow(from, t.block); next != nil && lastSound(next) > lastSound(d) {
		s.pass(d, next)
	}
}

// closeStored solves for one break in a stored member.
func (s *search) closeStored(d *attempt) {
	m := s.bothEnds(d)
	for _, t := range m.tails {
		i, ok := slices.BinarySearch(m.cuts, t.cut)
		if !ok || s.guesses >= threshold.ZIPStoredGuesses {
			return
		}
		s.guesses++
		if t.crc == m.heads[i] {
			s.meet(d, t.cut, core.Run{}, t)
		}
	}
}

// bridgeStored solves for two breaks. Of the four ends of runs that those make, the fewer lie where the disk shows no
// edge, the sooner a layout is tried.
func (s *search) bridgeStored(d *attempt, startsOnly bool) {
	m, starts := s.bothEnds(d), s.blocks(listed, true)
	inner := slices.DeleteFunc(s.blocks(listed, false), s.edgeAt)
	least, most := 2, 4
	if startsOnly {
		least, most = 0, 1
	}
	for hidden := least; hidden <= most; hidden++ {
		for i := len(m.cuts) - 1; i >= 0 && !d.Done && s.Spend(int64(len(m.tails))); i-- {
			left := hidden - s.hiddenAt(s.Grid.BlockAt(d.Layout.Locate(m.cuts[i]-1))+1)
			s.tryMiddles(d, m, i, starts, left)
			s.tryMiddles(d, m, i, inner, left-1)
		}
	}
}

// tryMiddles tries the runs from each start that, with the tail after them, have that many ends where the disk shows no edge.
func (s *search) tryMiddles(d *attempt, m *storedMember, cut int, starts []core.Block, hidden int) {
	const workPerBlock = 6
	at := m.cuts[cut]
	tails := slices.DeleteFunc(slices.Clone(m.tails), func(t tail) bool {
		return t.cut <= at || t.hidden > hidden || t.hidden+1 < hidden
	})
	if len(tails) == 0 {
		return
	}
	for _, first := range starts {
		sum, b := m.heads[cut], first
		for _, t := range tails {
			end := first + core.Block((t.cut-at)/s.Grid.BlockSize)
			if s.guesses >= threshold.ZIPStoredGuesses || !s.Spend(workPerBlock) {
				return
			}
			if t.hidden+s.hiddenAt(end) != hidden || !s.Available(end-1) {
				continue
			}
			for ; b < end && s.Available(b) && s.Spend(workPerBlock); b++ {
				sum = s.overBlock.Times(sum) ^ crc.Poly(s.State(b))
			}
			if b < end {
				break
			}
			s.guesses++
			if t.crc == sum {
				s.meet(d, at, s.Grid.Run(first, end), t)
			}
		}
	}
}
