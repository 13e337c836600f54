package elf

import (
	"bytes"
	"debug/elf"
	"encoding/hex"
	"slices"

	"sherd/formats/internal/texture"
)

// fatal counts against what the validator would refuse. It outweighs any join.
const fatal = 256

// weighSectionTable judges a piece of the section table by the headers at the start of the file alone.
func (xr *crossRefs) weighSectionTable(t *tally, p piece) {
	size := int64(xr.shdrSize())
	if len(p.data) == 0 {
		return
	}
	var previous section
	for index := (p.offset - xr.shoff) / size; xr.shoff+index*size < p.region().end() && t.con < fatal; index++ {
		place := region{xr.shoff + index*size, size}
		switch entry := p.within(place); {
		case index == 0:
			t.note(texture.Blank(entry.data) || xr.shnum >= int64(elf.SHN_LORESERVE), 0, fatal)
		case len(entry.data) < int(size):
			xr.weighPartialHeader(t, index, piece{entry.offset - place.offset, entry.data})
		case xr.checkSectionHeader(index, entry.data) != "":
			t.con += fatal
		default:
			s, _ := xr.parseSection(entry.data)
			xr.weighSectionHeader(t, index, &s, &previous)
			previous = s
		}
	}
}

func (xr *crossRefs) weighSectionHeader(t *tally, index int64, s, previous *section) {
	if s.kind == elf.SHT_NULL {
		t.con += 16
		return
	}
	if previous.size > 0 && uint64(s.offset-previous.end()) < max(s.addralign, 1) {
		t.pro += 2
	}
	if index == xr.shstrndx && s.offset < xr.shoff {
		t.note(xr.shoff-s.end() < 16, 8, 2)
	}
	if s.flags&elf.SHF_ALLOC == 0 || len(xr.loads) == 0 || s.size == 0 {
		return
	}
	load := xr.loadAt(s.addr)
	t.note(load != nil, 1, 16)
	if load != nil && load.end() == s.end() {
		t.pro += 12
	}
	if slices.ContainsFunc(xr.segments, func(x segment) bool { return x.region == s.region }) {
		t.pro += 12
	} else if frames := xr.find(elf.PT_GNU_EH_FRAME); s.kind == elf.SHT_DYNAMIC || frames != nil && frames.overlaps(s.region) {
		t.con += 16
	}
}

// weighPartialHeader judges a header that a block boundary cuts, by completing it with zeros.
func (xr *crossRefs) weighPartialHeader(t *tally, index int64, part piece) {
	var buffer [64]byte
	entry := buffer[:xr.shdrSize()]
	copy(entry[part.offset:], part.data)
	s, ok := xr.parseSection(entry)
	t.note(ok && int64(s.link) < xr.shnum, 0, fatal)
	offsetAt, alignAt := int64(8+2*xr.addrSize()), int64(16+4*xr.addrSize())
	if index == xr.shstrndx && part.offset <= alignAt && part.region().end() == int64(len(entry)) {
		t.note(s.addralign == 1 && s.entsize == 0 && s.info == 0, 8, 8)
		if part.offset <= offsetAt {
			t.note(s.size > 0 && uint64(xr.shoff-s.end()) < 16, 12, 4)
		}
	} else if index == xr.shstrndx && part.offset > 0 {
		t.note(texture.Blank(part.data), 0, 16)
	}
}

// symbolFits reports whether a symbol can be an entry of a table.
func (xr *crossRefs) symbolFits(table *section, sym symbol) bool {
	return xr.symbolIsSane(sym) && int64(sym.name) < max(xr.linked(table.link, elf.SHT_STRTAB).size, 1)
}

func (xr *crossRefs) weighSymbols(t *tally, s *section, p piece) {
	names, hashAt := xr.bytesOf(xr.linked(s.link, elf.SHT_STRTAB)), xr.hashPlaces(s)
	p.entries(s.offset, xr.symSize(), func(offset int64, entry []byte) {
		sym, local := xr.parseSymbol(entry), (offset-s.offset)/int64(xr.symSize()) < int64(s.info)
		if !xr.symbolFits(s, sym) || local != (elf.ST_BIND(sym.info) == elf.STB_LOCAL) {
			t.con += 8
			return
		}
		if sym.name == 0 {
			return
		}
		t.pro += 0.5
		if int(sym.shndx) < len(xr.sections) && sym.shndx != elf.SHN_UNDEF && elf.ST_TYPE(sym.info) == elf.STT_FUNC {
			in := &xr.sections[sym.shndx]
			t.note(sym.value-in.addr <= in.length, 1, 2)
		}
		name := nameIn(names, int64(sym.name))
		if len(name) == 0 {
			return
		}
		if stored := xr.at(hashAt(offset), 4); hashAt(offset) > 0 && stored != nil {
			t.note(xr.word(stored)|1 == gnuHash(name)|1, 12, 1)
		} else {
			t.note(names[sym.name-1] == 0, 3, 1.5)
		}
	})
}

func (xr *crossRefs) relocationFits(s *section, entry []byte) bool {
	symbol, kind := xr.relocationInfo(entry[xr.addrSize():])
	if kind > 0xffff || symbol != 0 && int64(symbol) >= xr.symbolCount(xr.linked(s.link, elf.SHT_SYMTAB, elf.SHT_DYNSYM)) {
		return false
	}
	if xr.kind == elf.ET_REL {
		return xr.holds(s.info, xr.addr(entry))
	}
	return xr.loadAt(xr.addr(entry)) != nil
}

func (xr *crossRefs) weighRelocations(t *tally, s *section, p piece) {
	size := xr.addrSize()
	p.entries(s.offset, xr.relocationSize(s), func(_ int64, entry []byte) {
		_, kind := xr.relocationInfo(entry[size:])
		if kind == 0 {
			t.note(texture.Blank(entry), 0, 4)
			return
		}
		t.note(xr.relocationFits(s, entry), 1, 8)
		in := xr.holding(xr.addr(entry))
		if in == nil || in.size == 0 || !xr.isRelative(s, kind) {
			return
		}
		if value := xr.at(in.offsetOf(xr.addr(entry)), size); value != nil {
			t.note(bytes.Equal(value, entry[2*size:]), 6, 2)
		}
	})
}

func (xr *crossRefs) weighVersionIndexes(t *tally, s *section, p piece) {
	odd := 0
	p.entries(s.offset, 2, func(_ int64, entry []byte) {
		if xr.half(entry)&0x7fff >= 0x100 {
			odd++
		}
	})
	t.note(odd == 0, min(float64(len(p.data))/32, 4), min(float64(odd), 32))
}

// weighDynamic holds the addresses in the dynamic table against those of the sections.
func (xr *crossRefs) weighDynamic(t *tally, s *section, p piece) {
	size := xr.addrSize()
	p.entries(s.offset, 2*size, func(_ int64, entry []byte) {
		value := xr.addr(entry[size:])
		switch tag := xr.addr(entry); elf.DynTag(tag) {
		case elf.DT_STRTAB, elf.DT_SYMTAB, elf.DT_HASH, elf.DT_GNU_HASH, elf.DT_VERSYM, elf.DT_VERNEED, elf.DT_VERDEF,
			elf.DT_INIT_ARRAY, elf.DT_FINI_ARRAY, elf.DT_JMPREL:
			in := xr.holding(value)
			t.note(in != nil && in.addr == value, 6, 12)
		case elf.DT_FINI:
			t.note(xr.isCode(value), 2, 12)
		case elf.DT_NULL:
			t.note(value == 0, 0, 4)
		default:
			t.note(tag < 64 || tag>>28 == 6 || tag>>28 == 7, 0, 8)
		}
	})
}

// weighDebugLink ties the end of a file to its start: distributions name the debug file after the build ID.
func (xr *crossRefs) weighDebugLink(t *tally, s *section, p piece) {
	id := hex.EncodeToString(xr.buildID())
	const suffix = ".debug\x00"
	if len(id) <= 2 || s.size != int64((len(id)-2+len(suffix)+3)&^3+4) {
		return
	}
	want := piece{s.offset, []byte(id[2:])}.within(p.region())
	if got := p.within(want.region()).data; len(got) > 0 {
		bits := float64(4 * len(got))
		// A name of that length may also be chosen freely, but then it is not all hexadecimal.
		if same := bytes.Equal(got, want.data); same || len(bytes.Trim(got, "0123456789abcdef")) == 0 {
			t.note(same, bits, bits)
		}
	}
}

func (xr *crossRefs) buildID() []byte {
	const headSize, ntGNUBuildID = 16, 3
	for _, s := range xr.mapped {
		head := xr.at(s.offset, headSize)
		isNote := s.kind == elf.SHT_NOTE && s.size > headSize && s.size <= 128 && head != nil
		if isNote && xr.word(head[8:]) == ntGNUBuildID && string(head[12:]) == "GNU\x00" {
			return xr.at(s.offset+headSize, int(s.size-headSize))
		}
	}
	return nil
}
