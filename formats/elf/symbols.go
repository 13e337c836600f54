package elf

import (
	"bytes"
	"debug/elf"
)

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
	if at := blankSector(s.offset, data); at > 0 {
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

// controls counts the bytes that no name or path holds.
func controls(text []byte) int {
	n := 0
	for _, c := range text {
		// The assembler's local labels hold the bytes 1 and 2.
		n += int(uint32(0xffffffff&^(0b111|1<<'\t'|1<<'\n'|1<<'\r'|1<<0x1b)) >> c & 1)
	}
	return n
}

// checkText holds that a section is a list of strings.
func (f *file) checkText(s *section) *flaw {
	data := f.read(s.region)
	// Installers blank a long search path in the loaded table, whose names the hash table covers.
	mayBeBlank := s.flags&elf.SHF_ALLOC != 0
	for at, piece := range sectors(s.offset, data) {
		if controls(piece) > 2+len(piece)/32 || !mayBeBlank && isBlankSector(piece) {
			return &flaw{at + int64(len(piece)), "a string table holds something other than text"}
		}
	}
	return f.pass(s.region, len(data)/8)
}

func (f *file) checkStrings(s *section) *flaw {
	if data := f.look(s.region); len(data) > 0 && data[len(data)-1] != 0 {
		return &flaw{s.end(), "a string table is not terminated"}
	}
	return f.checkText(s)
}

// stringAt returns a string of a table, and whether it is there.
func (f *file) stringAt(table []byte, index uint32) ([]byte, bool) {
	text, _, ok := bytes.Cut(table[min(int64(index), int64(len(table))):], []byte{0})
	f.spend(int64(len(text)))
	return text, ok
}

// checkVersionIndexes holds that there is one plausible version for each symbol.
func (f *file) checkVersionIndexes(s *section) *flaw {
	const hidden, plausible, reserved = 0x8000, 0x1000, 0xff00
	if symbols := f.linked(s.link, elf.SHT_DYNSYM); symbols.size > 0 && s.size/2 < f.symbolCount(symbols) {
		return &flaw{f.sectionTable().end(), sectionHeaderBad}
	}
	data := f.read(s.region)
	for at := 0; at+2 <= len(data); at += 2 {
		if index := f.half(data[at:]); index&^hidden >= plausible && index < reserved {
			return &flaw{s.offset + int64(at+2), "a symbol's version is malformed"}
		}
	}
	return f.pass(s.region, len(data))
}

// checkVersions walks the versions that a file defines or needs. Each has a hash of its name.
func (f *file) checkVersions(s *section) *flaw {
	const verdefSize, verneedSize, verdauxSize, vernauxSize = 20, 16, 8, 16
	names := f.linked(s.link, elf.SHT_STRTAB)
	data, text := f.read(s.region), f.look(names.region)
	if len(data) == 0 || len(text) == 0 {
		return nil
	}
	malformed := &flaw{max(s.end(), names.end()), "a version table is malformed"}
	hashes := func(name, hash []byte) bool {
		found, ok := f.stringAt(text, f.word(name))
		return ok && elfHash(found) == f.word(hash)
	}
	fits := func(at, size int64) bool { return at+size <= s.size }
	for at, next := int64(0), int64(-1); next != 0 && f.spend(verdefSize); at += next {
		if !fits(at, verneedSize) || f.half(data[at:]) != 1 {
			return malformed
		}
		if s.kind == elf.SHT_GNU_VERDEF {
			aux := at + int64(f.word(data[at+12:]))
			if !fits(at, verdefSize) || !fits(aux, verdauxSize) || !hashes(data[aux:], data[at+8:]) {
				return malformed
			}
			next = int64(f.word(data[at+16:]))
			continue
		}
		aux := at + int64(f.word(data[at+8:]))
		for left := f.half(data[at+2:]); left > 0 && f.spend(vernauxSize); left-- {
			if !fits(aux, vernauxSize) || !hashes(data[aux+8:], data[aux:]) {
				return malformed
			}
			aux += int64(f.word(data[aux+12:]))
		}
		next = int64(f.word(data[at+12:]))
	}
	return f.passStrictly(s.region, len(data)/verdefSize)
}
