package elf

import (
	"bytes"
	"debug/elf"
	"encoding/hex"
	"slices"
)

// symbolFits reports whether a symbol can be an entry of a table.
func (w *witness) symbolFits(table *section, sym symbol) bool {
	return w.symbolIsSane(sym) && int64(sym.name) < max(w.linked(table.link, elf.SHT_STRTAB).size, 1)
}

func (w *witness) weighSymbols(t *tally, s *section, p piece) {
	names, hashAt := w.bytesOf(w.linked(s.link, elf.SHT_STRTAB)), w.hashPlaces(s)
	p.entries(s.offset, w.symSize(), func(offset int64, entry []byte) {
		sym, local := w.parseSymbol(entry), (offset-s.offset)/int64(w.symSize()) < int64(s.info)
		if !w.symbolFits(s, sym) || local != (elf.ST_BIND(sym.info) == elf.STB_LOCAL) {
			t.con += 8
			return
		}
		if sym.name == 0 {
			return
		}
		t.pro += 0.5
		if int(sym.shndx) < len(w.sections) && sym.shndx != elf.SHN_UNDEF && elf.ST_TYPE(sym.info) == elf.STT_FUNC {
			in := &w.sections[sym.shndx]
			t.note(sym.value-in.addr <= in.length, 1, 2)
		}
		name := nameIn(names, int64(sym.name))
		if len(name) == 0 {
			return
		}
		if stored := w.at(hashAt(offset), 4); hashAt(offset) > 0 && stored != nil {
			t.note(w.word(stored)|1 == gnuHash(name)|1, 12, 1)
		} else {
			t.note(names[sym.name-1] == 0, 3, 1.5)
		}
	})
}

func (w *witness) relocationFits(s *section, entry []byte) bool {
	symbol, kind := w.relocationInfo(entry[w.addrSize():])
	if kind > 0xffff || symbol != 0 && int64(symbol) >= w.symbolCount(w.linked(s.link, elf.SHT_SYMTAB, elf.SHT_DYNSYM)) {
		return false
	}
	if w.kind == elf.ET_REL {
		return w.holds(s.info, w.addr(entry))
	}
	return w.loadAt(w.addr(entry)) != nil
}

func (w *witness) weighRelocations(t *tally, s *section, p piece) {
	size := w.addrSize()
	relative, known := w.relativeType()
	p.entries(s.offset, w.relocationSize(s), func(_ int64, entry []byte) {
		_, kind := w.relocationInfo(entry[size:])
		if kind == 0 {
			t.note(isBlank(entry), 0, 4)
			return
		}
		t.note(w.relocationFits(s, entry), 1, 8)
		in := w.holding(w.addr(entry))
		if in == nil || in.size == 0 || !known || kind != relative || s.kind != elf.SHT_RELA {
			return
		}
		if value := w.at(in.offsetOf(w.addr(entry)), size); value != nil {
			t.note(bytes.Equal(value, entry[2*size:]), 6, 2)
		}
	})
}

func (w *witness) weighVersionIndexes(t *tally, s *section, p piece) {
	odd := 0
	p.entries(s.offset, 2, func(_ int64, entry []byte) {
		if w.half(entry)&0x7fff >= 0x100 {
			odd++
		}
	})
	t.note(odd == 0, min(float64(len(p.data))/32, 4), min(float64(odd), 32))
}

// weighDynamic holds the addresses in the dynamic table against those of the sections.
func (w *witness) weighDynamic(t *tally, s *section, p piece) {
	size := w.addrSize()
	p.entries(s.offset, 2*size, func(_ int64, entry []byte) {
		value := w.addr(entry[size:])
		switch tag := w.addr(entry); elf.DynTag(tag) {
		case elf.DT_STRTAB, elf.DT_SYMTAB, elf.DT_HASH, elf.DT_GNU_HASH, elf.DT_VERSYM, elf.DT_VERNEED, elf.DT_VERDEF,
			elf.DT_INIT_ARRAY, elf.DT_FINI_ARRAY, elf.DT_JMPREL:
			in := w.holding(value)
			t.note(in != nil && in.addr == value, 6, 12)
		case elf.DT_FINI:
			t.note(w.isCode(value), 2, 12)
		case elf.DT_NULL:
			t.note(value == 0, 0, 4)
		default:
			t.note(tag < 64 || tag>>28 == 6 || tag>>28 == 7, 0, 8)
		}
	})
}

// weighDebugLink ties the end of a file to its start: distributions name the debug file after the build ID.
func (w *witness) weighDebugLink(t *tally, s *section, p piece) {
	id := hex.EncodeToString(w.buildID())
	const suffix = ".debug\x00"
	if len(id) <= 2 || s.size != int64((len(id)-2+len(suffix)+3)&^3+4) {
		return
	}
	want := piece{s.offset, []byte(id[2:])}.within(p.extent())
	if got := p.within(want.extent()).data; len(got) > 0 {
		bits := float64(4 * len(got))
		// A name of that length may also be chosen freely, but then it is not all hexadecimal.
		if same := bytes.Equal(got, want.data); same || len(bytes.Trim(got, "0123456789abcdef")) == 0 {
			t.note(same, bits, bits)
		}
	}
}

func (w *witness) buildID() []byte {
	const headSize, ntGNUBuildID = 16, 3
	isID := func(s *section) bool {
		head := w.at(s.offset, headSize)
		return s.kind == elf.SHT_NOTE && s.size > headSize && s.size <= 128 && head != nil &&
			w.word(head[8:]) == ntGNUBuildID && string(head[12:]) == "GNU\x00"
	}
	if i := slices.IndexFunc(w.mapped, isID); i >= 0 {
		return w.at(w.mapped[i].offset+headSize, int(w.mapped[i].size-headSize))
	}
	return nil
}
