package elf

import (
	"debug/elf"
	"slices"
	"strings"

	"sherd/formats/internal/texture"
)

const relocationBad = "a relocation is malformed"

func (h *header) isRelative(s *section, kind uint32) bool {
	return kind == h.relativeType && kind != 0 && s.kind == elf.SHT_RELA
}

// relocationInfo splits r_info.
func (h *header) relocationInfo(b []byte) (symbol, kind uint32) {
	switch {
	case !h.wide:
		return h.word(b) >> 8, h.word(b) & 0xff
	case h.machine == elf.EM_MIPS || h.machine == elf.EM_SPARCV9: // the type shares its word with other fields
		return h.word(b), uint32(b[7])
	}
	return uint32(h.xword(b) >> 32), uint32(h.xword(b))
}

func (e encoding) relocationSize(s *section) int {
	if s.kind == elf.SHT_RELA {
		return 3 * e.addrSize()
	}
	return 2 * e.addrSize()
}

func (f *file) checkRelocations(s *section) *flaw {
	w, size := f.addrSize(), f.relocationSize(s)
	symbols := f.linked(s.link, elf.SHT_SYMTAB, elf.SHT_DYNSYM)
	atRunTime := s.flags&elf.SHF_ALLOC != 0 && f.dynamic
	data, count := f.read(s.region), f.symbolCount(symbols)
	unused := false
	for at := 0; at+size <= len(data); at += size {
		offset, end := f.addr(data[at:]), s.offset+int64(at+size)
		symbol, kind := f.relocationInfo(data[at+w:])
		switch {
		case kind == 0 && symbol == 0: // linkers reserve more entries than they use, and blank those of dropped code
			unused = true
		case kind > 0xffff, count > 0 && int64(symbol) >= count, atRunTime && f.loadAt(offset) == nil,
			f.kind == elf.ET_REL && !f.holds(s.info, offset):
			return &flaw{end, relocationBad}
		case atRunTime && f.isRelative(s, kind):
			if value, place := f.pointerAt(offset); value != 0 && value != f.addr(data[at+2*w:]) {
				return &flaw{max(end, place), "data disagrees with its relocation"}
			}
			f.noteAddress(offset, true)
		case f.implied && slices.Contains(f.addressTypes, kind):
			f.noteAddress(offset, false)
		}
	}
	if !unused {
		return f.passStrictly(s.region, len(data)/size)
	}
	f.blankTable = f.blankTable || blankSector(s.offset, data) > 0
	return nil
}

// holds reports whether an offset can lie in a section.
func (f *file) holds(index uint32, offset uint64) bool {
	if int64(index) >= int64(len(f.sections)) {
		return false
	}
	s := &f.sections[index]
	return offset <= s.length || s.flags&elf.SHF_COMPRESSED != 0 || strings.HasPrefix(f.name(s), ".zdebug")
}

// pointerAt returns the pointer that the file holds for an address and the offset after it, or zeros.
func (f *file) pointerAt(address uint64) (value uint64, end int64) {
	place, w := f.locate(address), f.addrSize()
	if place.size < int64(w) {
		return 0, 0
	}
	return f.addr(f.content.Bytes(place.offset, w)), place.offset + int64(w)
}

// checkPackedRelocations reads SHT_RELR: addresses, each followed by bitmaps of the words after it.
func (f *file) checkPackedRelocations(s *section) *flaw {
	data, w := f.read(s.region), f.addrSize()
	var next uint64
	for at := 0; at+w <= len(data); at += w {
		entry, end := f.addr(data[at:]), s.offset+int64(at+w)
		places, start := entry>>1, next
		if entry&1 == 0 {
			places, start, next = 1, entry, entry+uint64(w)
		} else {
			next += uint64(w * (8*w - 1))
		}
		for address := start; places != 0; address, places = address+uint64(w), places>>1 {
			if places&1 == 0 {
				continue
			}
			if address == 0 || f.loadAt(address) == nil {
				return &flaw{end, relocationBad}
			}
			if value, place := f.pointerAt(address); f.wide && value>>32 != 0 && f.loadAt(value&(1<<56-1)) == nil {
				return &flaw{max(end, place), "data disagrees with its relocation"}
			}
			f.noteAddress(address, false)
		}
	}
	return f.pass(s.region, len(data))
}

// noteAddress judges a relocated word that must be an address, if it lies in the last sector of a file that has no section
// table, and so ends in variables. Linkers may leave it zero only if the relocation has an addend of its own.
func (f *file) noteAddress(place uint64, mayBeZero bool) {
	if !f.implied {
		return
	}
	switch value, end := f.pointerAt(place); {
	case end <= texture.LastBoundary(f.program.end), value == 0 && mayBeZero:
	case value == 0, f.loadAt(value) == nil && f.loadAt(value-1) == nil:
		f.pointers.wrong++
	case value >= smallestPage: // any table has small numbers
		f.pointers.right++
	}
}
