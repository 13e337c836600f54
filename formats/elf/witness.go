package elf

import (
	"bytes"
	"debug/elf"
	"slices"
	"sort"

	"sherd/core"
)

// largestWitnessed is the longest file whose cross-references are gathered, since that takes a copy of it.
const largestWitnessed = 64 << 20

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

// confirms allows for some contradiction, since code is not disassembled and constants can read as instructions.
func (t *tally) confirms() bool { return t.pro >= 16 && t.pro >= 4*t.con }

// piece is some bytes, and the offset at which they may lie.
type piece struct {
	offset int64
	data   []byte
}

func (p piece) extent() extent { return extent{p.offset, int64(len(p.data))} }

// within returns the part that lies in a range.
func (p piece) within(x extent) piece {
	from, to := max(p.offset, x.offset), min(p.extent().end(), x.end())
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

// witness knows what the parts of a file say about each other, and weighs bytes in a place against that.
type witness struct {
	*file
	// whole is the file so far. Parts that are not placed yet are zeros, which claim nothing.
	whole  piece
	roles  []role // of the sections, in the order of their offsets
	mapped []*section
	claims []claim
	starts map[uint64]bool // addresses of functions
	stop   func() bool
	// unterminated says that strings may lie end to end, so that a reference into the middle of text means nothing.
	unterminated bool
}

// newWitness gathers the cross-references. Without sections it can weigh only the section table.
func newWitness(p *program, l *layout, data []byte, stop func() bool) *witness {
	w := &witness{file: &file{program: p}, whole: piece{0, data}, starts: map[uint64]bool{}, stop: stop}
	if l == nil {
		return w
	}
	w.layout = *l
	w.names = w.bytesOf(w.sectionNames())
	w.unterminated = w.isGoOrRust()
	w.assignRoles()
	w.gatherClaims()
	return w
}

// isGoOrRust goes by the note of Go's linker, and by the compilers that .comment lists.
func (w *witness) isGoOrRust() bool {
	const nameAt, goName = 12, "Go\x00\x00"
	isGoNote := func(s *section) bool {
		return s.kind == elf.SHT_NOTE && string(w.at(s.offset+nameAt, len(goName))) == goName
	}
	return slices.ContainsFunc(w.inOrder, isGoNote) || bytes.Contains(w.bytesOf(w.named(".comment")), []byte("rustc version"))
}

func (w *witness) bytesOf(s *section) []byte { return w.whole.within(s.extent).data }

// at returns n bytes of the file so far, or nil if they lie outside it or are blank.
func (w *witness) at(offset int64, n int) []byte {
	if data := w.whole.within(extent{offset, int64(n)}).data; len(data) == n && !isBlank(data) {
		return data
	}
	return nil
}

// holding returns the section whose memory holds an address, or nil.
func (w *witness) holding(address uint64) *section {
	i := sort.Search(len(w.mapped), func(i int) bool { return w.mapped[i].addr > address })
	if i == 0 || address-w.mapped[i-1].addr >= w.mapped[i-1].length {
		return nil
	}
	return w.mapped[i-1]
}

func (w *witness) isCode(address uint64) bool {
	s := w.holding(address)
	return s != nil && s.flags&elf.SHF_EXECINSTR != 0
}

func (s *section) offsetOf(address uint64) int64 { return s.offset + int64(address-s.addr) }
func (s *section) addressOf(offset int64) uint64 { return s.addr + uint64(offset-s.offset) }

// firstAfter returns the index in inOrder of the first section that ends after an offset.
func (w *witness) firstAfter(offset int64) int {
	return sort.Search(len(w.inOrder), func(i int) bool { return w.inOrder[i].end() > offset })
}

// isPadding reports whether a range holds nothing that the headers describe.
func (w *witness) isPadding(x extent) bool {
	i := w.firstAfter(x.offset)
	return len(w.inOrder) > 0 && x.offset >= w.headersEnd() && !x.overlaps(w.sectionTable()) &&
		(i == len(w.inOrder) || !x.overlaps(w.inOrder[i].extent))
}

func (h *header) headersEnd() int64 { return max(int64(h.ehdrSize()), h.segmentTable().end()) }

// weigh returns the evidence that a piece lies where it says.
func (w *witness) weigh(p piece) (t tally) {
	w.weighSectionTable(&t, p.within(w.sectionTable()))
	end := p.extent().end()
	for i := w.firstAfter(p.offset); i <= len(w.inOrder) && len(w.inOrder) > 0; i++ {
		from, to := w.headersEnd(), max(w.shoff, w.inOrder[len(w.inOrder)-1].end())
		if i > 0 {
			from = w.inOrder[i-1].end()
		}
		if i < len(w.inOrder) {
			to = w.inOrder[i].offset
		}
		if gap := (extent{from, to - from}); !gap.overlaps(w.sectionTable()) && !gap.overlaps(w.segmentTable()) {
			weighPadding(&t, p.within(gap), p.data)
		}
		if i == len(w.inOrder) || to >= end {
			break
		}
		w.weighSection(&t, w.inOrder[i], w.roles[i], p.within(w.inOrder[i].extent))
	}
	w.weighClaims(&t, p)
	return t
}

func weighPadding(t *tally, gap piece, around []byte) {
	const longestTrap = 4 // some linkers fill code segments with a trap instruction
	if len(gap.data) >= 16 && isBlank(gap.data) && !isBlank(around) {
		t.pro += 3
	}
	for _, sector := range sectors(gap.offset, gap.data) {
		if len(bytes.Trim(sector, "\x00"+patchelfFills)) > 0 {
			t.con += float64(min(len(sector), 4+12*min(distinctBytes(sector)/(longestTrap+1), 1)))
		}
	}
}

func isBlankSector(sector []byte) bool { return len(sector) == core.SectorSize && isBlank(sector) }
