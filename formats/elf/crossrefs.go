package elf

import (
	"bytes"
	"debug/elf"
	"slices"
	"sort"

	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// maxCrossReferenced is the longest file whose cross-references are gathered, since that takes a copy of it.
const maxCrossReferenced = 64 << 20

// tally is the evidence on some bytes in a place, in bits. Only what depends on the place speaks for them.
type tally struct{ pro, con float64 }

func (t *tally) net() float64 { return t.pro - t.con }

// note adds the outcome of one check.
func (t *tally) note(holds bool, pro, con float64) {
	if holds {
		t.pro += pro
	} else {
		t.con += con
	}
}

func (t *tally) confirms() bool {
	return t.pro >= threshold.ELFBlockBits && t.pro >= threshold.ELFBlockRatio*t.con
}

// piece is some bytes, and the offset at which they may lie.
type piece struct {
	offset int64
	data   []byte
}

func (p piece) region() region { return region{p.offset, int64(len(p.data))} }

// within returns the part that lies in a range.
func (p piece) within(x region) piece {
	from, to := max(p.offset, x.offset), min(p.region().end(), x.end())
	if from >= to {
		return piece{offset: from}
	}
	return piece{from, p.data[from-p.offset : to-p.offset]}
}

// entries calls visit for each whole entry of a table that starts at an offset.
func (p piece) entries(table int64, size int, visit func(offset int64, entry []byte)) {
	for at := (size - int((p.offset-table)%int64(size))) % size; at+size <= len(p.data); at += size {
		visit(p.offset+int64(at), p.data[at:at+size])
	}
}

// crossRefs knows what the parts of a file say about each other, and weighs bytes in a place against that.
type crossRefs struct {
	*file
	// whole is the file so far. Parts that are not placed yet are zeros, which say nothing.
	whole    piece
	roles    []role // of the sections, in the order of their offsets
	mapped   []*section
	expected []expectation
	starts   map[uint64]bool // addresses of functions
	stop     func() bool
	// unterminated says that strings may lie end to end, so that a reference into the middle of text means nothing.
	unterminated bool
}

// newCrossRefs gathers the cross-references. Without sections it can weigh only the section table.
func newCrossRefs(p *program, l *sectionMap, data []byte, stop func() bool) *crossRefs {
	xr := &crossRefs{file: &file{program: p, sectionMap: *l}, whole: piece{0, data}, starts: map[uint64]bool{}, stop: stop}
	xr.names = xr.bytesOf(xr.sectionNames())
	xr.unterminated = xr.isGoOrRust()
	xr.assignRoles()
	xr.gatherExpectations()
	return xr
}

// isGoOrRust goes by the note of Go's linker, and by the compilers that .comment lists.
func (xr *crossRefs) isGoOrRust() bool {
	const nameAt, goName = 12, "Go\x00\x00"
	isGoNote := func(s *section) bool {
		return s.kind == elf.SHT_NOTE && string(xr.at(s.offset+nameAt, len(goName))) == goName
	}
	return slices.ContainsFunc(xr.inOrder, isGoNote) || bytes.Contains(xr.bytesOf(xr.named(".comment")), []byte("rustc version"))
}

func (xr *crossRefs) bytesOf(s *section) []byte { return xr.whole.within(s.region).data }

// at returns n bytes of the file so far, or nil if they lie outside it or are blank.
func (xr *crossRefs) at(offset int64, n int) []byte {
	if data := xr.whole.within(region{offset, int64(n)}).data; len(data) == n && !texture.Blank(data) {
		return data
	}
	return nil
}

// holding returns the section whose memory holds an address, or nil.
func (xr *crossRefs) holding(address uint64) *section {
	i := sort.Search(len(xr.mapped), func(i int) bool { return xr.mapped[i].addr > address })
	if i == 0 || address-xr.mapped[i-1].addr >= xr.mapped[i-1].length {
		return nil
	}
	return xr.mapped[i-1]
}

func (xr *crossRefs) isCode(address uint64) bool {
	s := xr.holding(address)
	return s != nil && s.flags&elf.SHF_EXECINSTR != 0
}

func (s *section) offsetOf(address uint64) int64 { return s.offset + int64(address-s.addr) }
func (s *section) addressOf(offset int64) uint64 { return s.addr + uint64(offset-s.offset) }

// isPadding reports whether a range holds nothing that the headers describe.
func (xr *crossRefs) isPadding(x region) bool {
	i := xr.firstAfter(x.offset)
	return len(xr.inOrder) > 0 && x.offset >= xr.headersEnd() && !x.overlaps(xr.sectionTable()) &&
		(i == len(xr.inOrder) || !x.overlaps(xr.inOrder[i].region))
}

func (h *header) headersEnd() int64 { return max(int64(h.ehdrSize()), h.segmentTable().end()) }

// weigh returns the evidence that a piece lies where it says.
func (xr *crossRefs) weigh(p piece) (t tally) {
	xr.weighSectionTable(&t, p.within(xr.sectionTable()))
	end := p.region().end()
	for i := xr.firstAfter(p.offset); i <= len(xr.inOrder) && len(xr.inOrder) > 0; i++ {
		from, to := xr.headersEnd(), max(xr.shoff, xr.inOrder[len(xr.inOrder)-1].end())
		if i > 0 {
			from = xr.inOrder[i-1].end()
		}
		if i < len(xr.inOrder) {
			to = xr.inOrder[i].offset
		}
		if gap := (region{from, to - from}); !gap.overlaps(xr.sectionTable()) && !gap.overlaps(xr.segmentTable()) {
			weighPadding(&t, p.within(gap), p.data)
		}
		if i == len(xr.inOrder) || to >= end {
			break
		}
		xr.weighSection(&t, xr.inOrder[i], xr.roles[i], p.within(xr.inOrder[i].region))
	}
	for _, c := range xr.expectedIn(p.region()) {
		if data := p.data[c.offset-p.offset:]; len(data) >= longestEnding {
			xr.weighExpectation(&t, c, data)
		}
	}
	return t
}

func weighPadding(t *tally, gap piece, around []byte) {
	const longestTrap = 4 // some linkers fill code segments with a trap instruction
	if len(gap.data) >= 16 && texture.Blank(gap.data) && !texture.Blank(around) {
		t.pro += 3
	}
	for _, sector := range sectors(gap.offset, gap.data) {
		if len(bytes.Trim(sector, "\x00"+patchelfFills)) > 0 {
			t.con += float64(min(len(sector), 4+12*min(distinctBytes(sector)/(longestTrap+1), 1)))
		}
	}
}
