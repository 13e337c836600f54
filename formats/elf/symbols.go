package elf

import "debug/elf"

// symbol is an entry of a symbol table.
type symbol struct {
	name  uint32
	info  byte
	shndx elf.SectionIndex
	value uint64
}

func (e encoding) parseSymbol(b []byte) symbol {
	return symbol{
		name:  e.word(b),
		info:  b[e.pick(12, 4)],
		shndx: elf.SectionIndex(e.half(b[e.pick(14, 6):])),
		value: e.addr(b[e.addrSize():]),
	}
}

func (f *file) symbolCount(s *section) int64 { return s.size / int64(f.symSize()) }

func (f *file) checkSymbols(s *section) *flaw {
	size, names := f.symSize(), f.linked(s.link, elf.SHT_STRTAB)
	if s.size%int64(size) != 0 {
		return &flaw{f.sectionTable().end(), sectionHeaderBad}
	}
	data, text := f.read(s.region), f.look(names.region)
	for at := 0; at < len(data); at += size {
		sym, end := f.parseSymbol(data[at:]), s.offset+int64(at+size)
		switch {
		case at == 0 && sym != symbol{}, !f.symbolIsSane(sym), names.size > 0 && int64(sym.name) >= names.size:
			return &flaw{end, "a symbol is malformed"}
		case sym == symbol{} && int64(at/size) >= max(1, int64(s.info)):
			return &flaw{end, "a global symbol is blank"}
		case sym.name != 0 && len(text) > 0 && text[sym.name] == 0 && elf.ST_BIND(sym.info) != elf.STB_LOCAL:
			return &flaw{max(end, names.offset+int64(sym.name)+1), "a global symbol has no name"}
		}
	}
	if at, found := blankSector(s.offset, data); found {
		return &flaw{at, "a symbol table is blank"}
	}
	return f.passStrictly(s.region, len(data)/size)
}

func (f *file) symbolIsSane(sym symbol) bool {
	bind, kind := elf.ST_BIND(sym.info), elf.ST_TYPE(sym.info)
	switch {
	case bind > elf.STB_WEAK && bind < elf.STB_LOOS:
		return false
	case sym.shndx == elf.SHN_UNDEF || sym.shndx >= elf.SHN_LORESERVE || f.implied:
		return true
	case int(sym.shndx) >= len(f.sections):
		// BOLT and others drop sections from a linked file, and leave the indexes as they were.
		const mostDropped = 16
		return f.dynamic && int(sym.shndx) < len(f.sections)+mostDropped && (sym.value == 0 || f.loadAt(sym.value) != nil)
	case kind != elf.STT_FUNC:
		return true // the linker defines symbols beside their sections
	case f.kind == elf.ET_REL:
		return sym.value <= f.sections[sym.shndx].length+1
	}
	// Tools that add or drop sections leave the indexes of symbols stale, so only the address is held against them.
	return len(f.loads) == 0 || !f.dynamic || f.loadAt(sym.value) != nil || f.loadAt(sym.value-1) != nil
}

// checkGroup holds that a section group lists sections.
func (f *file) checkGroup(s *section) *flaw {
	data := f.read(s.region)
	for at := 4; at+4 <= len(data); at += 4 {
		if member := int64(f.word(data[at:])); member == 0 || member >= f.shnum {
			return &flaw{s.offset + int64(at+4), "a section group is malformed"}
		}
	}
	return f.pass(s.region, 4*len(data))
}
