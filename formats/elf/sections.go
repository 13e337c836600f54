package elf

import (
	"bytes"
	"cmp"
	"debug/elf"
	"slices"
	"sort"

	"sherd/formats/internal/texture"
)

const (
	shtRelr          = 19
	maxEntrySize     = 1 << 16
	sectionHeaderBad = "a section header is malformed"
)

// section is a section header. Its region is empty if it takes no room in the file.
type section struct {
	region
	nameIndex, link, info            uint32
	kind                             elf.SectionType
	flags                            elf.SectionFlag
	addr, length, addralign, entsize uint64
}

// sectionMap is the section table. It does not change once it is read.
type sectionMap struct {
	sections []section
	inOrder  []*section // those that take room, by offset
	end      int64      // of all that the headers describe
	implied  bool       // the sections were made up from the dynamic table
}

func (e encoding) parseSection(b []byte) (section, bool) {
	w := e.addrSize()
	s := section{
		nameIndex: e.word(b),
		kind:      elf.SectionType(e.word(b[4:])),
		flags:     elf.SectionFlag(e.addr(b[8:])),
		addr:      e.addr(b[8+w:]),
		length:    e.addr(b[8+3*w:]),
		link:      e.word(b[8+4*w:]),
		info:      e.word(b[12+4*w:]),
		addralign: e.addr(b[16+4*w:]),
		entsize:   e.addr(b[16+5*w:]),
	}
	ok := true
	if s.kind != elf.SHT_NULL && s.kind != elf.SHT_NOBITS {
		s.region, ok = newRegion(e.addr(b[8+2*w:]), s.length)
	}
	const generic, llvmCrel = 32, 0x40000014
	known := s.kind < generic || s.kind == llvmCrel || s.kind >= elf.SHT_LOOS
	return s, ok && known && isAlignment(s.addralign) && (s.entsize < maxEntrySize || s.entsize <= s.length)
}

// extend takes the counts that do not fit the ELF header from section zero, and reports whether that is sane.
func (h *header) extend(zero []byte) bool {
	s, ok := h.parseSection(zero)
	if h.shnum == 0 {
		h.shnum = int64(min(s.length, maxSize))
	}
	if h.shstrndx == int64(elf.SHN_XINDEX) {
		h.shstrndx = int64(s.link)
	}
	if h.phnum == pnXnum {
		h.phnum = int64(s.info)
	}
	return ok && s.kind == elf.SHT_NULL && s.nameIndex == 0 && s.flags == 0 && s.addr == 0 &&
		h.shstrndx < h.shnum && h.sectionTable().end() <= maxSize
}

// checkSectionHeader judges one entry after the first by itself and against the segments.
func (p *program) checkSectionHeader(index int64, entry []byte) string {
	s, ok := p.parseSection(entry)
	switch {
	case !ok || texture.Blank(entry) || int64(s.link) >= p.shnum && s.link < uint32(elf.SHN_LORESERVE):
		return sectionHeaderBad
	case index == p.shstrndx && (s.kind != elf.SHT_STRTAB || s.size == 0):
		return "the section names are not a string table"
	case s.flags&elf.SHF_ALLOC != 0 && s.size > 0 && !p.maps(&s):
		return "a section disagrees with the segments"
	}
	return ""
}

// maps reports whether the segments load a section where it says. Firmware and kernels keep sections outside the
// segments and load overlays at one address, so only a program for the dynamic linker is held to this.
func (p *program) maps(s *section) bool {
	if p.kind == elf.ET_CORE || p.loadAt(s.addr) == nil || !p.dynamic {
		return true
	}
	// patchelf lets a section run on from one segment into the next.
	first, last := p.locate(s.addr), p.locate(s.addr+s.length-1)
	return first.offset == s.offset && (first.size >= s.size || last.size > 0 && last.offset == s.end()-1)
}

// parseSections reads a table whose entries have each passed, and checks that nothing overlaps. The table may be empty.
func (p *program) parseSections(table []byte) (*sectionMap, *flaw) {
	l := &sectionMap{sections: make([]section, p.shnum), end: max(p.end, p.sectionTable().end())}
	for i := 1; i < len(l.sections); i++ {
		l.sections[i], _ = p.parseSection(table[i*p.shdrSize():])
		if l.sections[i].size > 0 {
			l.inOrder = append(l.inOrder, &l.sections[i])
		}
	}
	slices.SortStableFunc(l.inOrder, func(a, b *section) int { return cmp.Compare(a.offset, b.offset) })
	reached := int64(0)
	for _, s := range l.inOrder {
		if s.offset < reached || s.overlaps(p.sectionTable()) {
			return nil, &flaw{p.sectionTable().end(), "sections overlap"}
		}
		reached = s.end()
	}
	l.end = max(l.end, reached)
	return l, nil
}

// firstAfter returns the index in inOrder of the first section that ends after an offset.
func (l *sectionMap) firstAfter(offset int64) int {
	return sort.Search(len(l.inOrder), func(i int) bool { return l.inOrder[i].end() > offset })
}

// linked returns the section that another refers to, or an empty one if it is not of one of the given kinds.
func (f *file) linked(index uint32, kinds ...elf.SectionType) *section {
	if int64(index) < int64(len(f.sections)) && slices.Contains(kinds, f.sections[index].kind) {
		return &f.sections[index]
	}
	return &section{}
}

func (f *file) sectionNames() *section { return f.linked(uint32(f.shstrndx), elf.SHT_STRTAB) }

// name returns the start of a section's name, which is enough to know the special ones.
func (f *file) name(s *section) string {
	name := f.names[min(int64(s.nameIndex), int64(len(f.names))):]
	name, _, _ = bytes.Cut(name[:min(len(name), 32)], []byte{0})
	return string(name)
}

func (f *file) named(name string) *section {
	for _, s := range f.inOrder {
		if f.name(s) == name {
			return s
		}
	}
	return &section{}
}

// checkSections checks every table, and returns the flaw that lies first in the file.
func (f *file) checkSections() *flaw {
	var first *flaw
	names := f.sectionNames()
	f.names = f.read(names.region)
	for i := range f.sections {
		if index := int64(f.sections[i].nameIndex); names.size > 0 && index >= names.size {
			return &flaw{f.shoff + int64((i+1)*f.shdrSize()), sectionHeaderBad}
		}
	}
	for _, s := range f.inOrder {
		if first == nil || s.offset < first.at {
			first = earlier(first, f.checkSection(s))
		}
	}
	return first
}

func (f *file) checkSection(s *section) *flaw {
	if s.flags&elf.SHF_COMPRESSED != 0 {
		return f.checkCompressed(s)
	}
	switch s.kind {
	case elf.SHT_STRTAB:
		return f.checkStrings(s)
	case elf.SHT_SYMTAB, elf.SHT_DYNSYM:
		return f.checkSymbols(s)
	case elf.SHT_REL, elf.SHT_RELA:
		return f.checkRelocations(s)
	case shtRelr:
		return f.checkPackedRelocations(s)
	case elf.SHT_DYNAMIC:
		return f.checkDynamic(s)
	case elf.SHT_NOTE:
		return f.checkNoteSection(s)
	case elf.SHT_HASH:
		return f.checkHash(s)
	case elf.SHT_GNU_HASH:
		return f.checkGNUHash(s)
	case elf.SHT_GNU_VERSYM:
		return f.checkVersionIndexes(s)
	case elf.SHT_GNU_VERDEF, elf.SHT_GNU_VERNEED:
		return f.checkVersions(s)
	case elf.SHT_GROUP:
		return f.checkGroup(s)
	}
	switch f.name(s) {
	case ".eh_frame":
		return f.checkFrames(s)
	case ".debug_info", ".debug_line", ".debug_aranges", ".debug_loclists", ".debug_rnglists":
		return f.checkUnits(s)
	case ".debug_str", ".debug_line_str", ".comment":
		return f.checkText(s)
	}
	return nil
}

func earlier(a, b *flaw) *flaw {
	if a == nil || b != nil && b.at < a.at {
		return b
	}
	return a
}
