package elf

import (
	"debug/elf"
	"slices"
)

// fatal counts against what the validator would refuse. It outweighs any join.
const fatal = 256

// weighSectionTable judges a piece of the section table by the headers at the start of the file alone.
func (w *witness) weighSectionTable(t *tally, p piece) {
	size := int64(w.shdrSize())
	if len(p.data) == 0 {
		return
	}
	var previous section
	for index := (p.offset - w.shoff) / size; w.shoff+index*size < p.extent().end() && t.con < fatal; index++ {
		place := extent{w.shoff + index*size, size}
		switch entry := p.within(place); {
		case index == 0:
			t.note(isBlank(entry.data) || w.shnum >= int64(elf.SHN_LORESERVE), 0, fatal)
		case len(entry.data) < int(size):
			w.weighPartialHeader(t, index, piece{entry.offset - place.offset, entry.data})
		case w.checkSectionHeader(index, entry.data) != "":
			t.con += fatal
		default:
			s, _ := w.parseSection(entry.data)
			w.weighSectionHeader(t, index, &s, &previous)
			previous = s
		}
	}
}

func (w *witness) weighSectionHeader(t *tally, index int64, s, previous *section) {
	if s.kind == elf.SHT_NULL {
		t.con += 16
		return
	}
	if previous.size > 0 && uint64(s.offset-previous.end()) < max(s.addralign, 1) {
		t.pro += 2
	}
	if index == w.shstrndx && s.offset < w.shoff {
		t.note(w.shoff-s.end() < 16, 8, 2)
	}
	if s.flags&elf.SHF_ALLOC == 0 || len(w.loads) == 0 || s.size == 0 {
		return
	}
	load := w.loadAt(s.addr)
	t.note(load != nil, 1, 16)
	if load != nil && load.end() == s.end() {
		t.pro += 12
	}
	if slices.ContainsFunc(w.segments, func(x segment) bool { return x.extent == s.extent }) {
		t.pro += 12
	} else if index := w.find(elf.PT_GNU_EH_FRAME); s.kind == elf.SHT_DYNAMIC || index != nil && index.overlaps(s.extent) {
		t.con += 16
	}
}

// weighPartialHeader judges a header that a block boundary cuts, by completing it with zeros.
func (w *witness) weighPartialHeader(t *tally, index int64, part piece) {
	var buffer [64]byte
	entry := buffer[:w.shdrSize()]
	copy(entry[part.offset:], part.data)
	s, ok := w.parseSection(entry)
	t.note(ok && int64(s.link) < w.shnum, 0, fatal)
	if alignAt := int64(16 + 4*w.addrSize()); index == w.shstrndx && part.offset <= alignAt && part.extent().end() == int64(len(entry)) {
		t.note(s.addralign == 1 && s.entsize == 0 && s.info == 0, 8, 8)
		if offsetAt := int64(8 + 2*w.addrSize()); part.offset <= offsetAt {
			t.note(s.size > 0 && uint64(w.shoff-s.end()) < 16, 12, 4)
		}
	} else if index == w.shstrndx && part.offset > 0 {
		t.note(isBlank(part.data), 0, 16)
	}
}

// parseTable returns the layout that a whole section table gives, or nil if it does not hold.
func (p *program) parseTable(table []byte) *layout {
	for index := int64(1); index < p.shnum; index++ {
		if p.checkSectionHeader(index, table[index*int64(p.shdrSize()):][:p.shdrSize()]) != "" {
			return nil
		}
	}
	if l, _ := p.parseLayout(table); l != nil && l.end <= largestWitnessed {
		return l
	}
	return nil
}
