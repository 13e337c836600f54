package elf

import "debug/elf"

const (
	dtRelrsz elf.DynTag = 35
	dtRelr   elf.DynTag = 36
)

// dynamicTags holds the last value of each tag in the dynamic table.
type dynamicTags map[elf.DynTag]uint64

// readDynamic reads the table up to DT_NULL.
func (f *file) readDynamic(x region) (dynamicTags, *flaw) {
	const lastGeneric, reason = 63, "the dynamic table is malformed"
	data, w := f.read(x), f.addrSize()
	tags := dynamicTags{}
	for at := 0; at+2*w <= len(data); at += 2 * w {
		raw, value, end := f.addr(data[at:]), f.addr(data[at+w:]), x.offset+int64(at+2*w)
		if raw > lastGeneric && (raw < 0x60000000 || raw > uint64(elf.DT_HIPROC)) {
			return nil, &flaw{end, reason}
		}
		if tag := elf.DynTag(raw); tag != elf.DT_NULL {
			tags[tag] = value
			continue
		}
		if _, ok := tags[elf.DT_STRTAB]; !ok || f.loadAt(tags[elf.DT_STRTAB]) == nil && len(f.loads) > 0 {
			return nil, &flaw{end, reason}
		}
		f.passStrictly(region{x.offset, end - x.offset}, len(tags))
		return tags, nil
	}
	if data == nil {
		return nil, nil
	}
	return nil, &flaw{x.end(), reason}
}

// checkDynamic holds the dynamic table against the sections that it names.
func (f *file) checkDynamic(s *section) *flaw {
	tags, bad := f.readDynamic(s.region)
	if tags == nil {
		return bad
	}
	f.spend(int64(len(f.segments))) // for the search below
	disagrees := &flaw{max(s.end(), f.sectionTable().end()), "the dynamic table disagrees with the sections"}
	if names := f.linked(s.link, elf.SHT_STRTAB); names.size > 0 {
		if names.addr != tags[elf.DT_STRTAB] || max(tags[elf.DT_NEEDED], tags[elf.DT_SONAME]) >= names.length {
			return disagrees
		}
	}
	if segment := f.find(elf.PT_DYNAMIC); segment != nil && segment.offset != s.offset {
		return disagrees
	}
	return nil
}

// checkLinkerTables checks the tables that the dynamic table points at, for a file whose section table is absent
// or lost. It makes up the sections that would describe them.
func (f *file) checkLinkerTables() *flaw {
	segment := f.find(elf.PT_DYNAMIC)
	if segment == nil {
		return nil
	}
	tags, bad := f.readDynamic(segment.region)
	if tags == nil {
		return bad
	}
	const stringsIndex, symbolsIndex = 1, 2
	f.sectionMap = sectionMap{sections: make([]section, 1), implied: true}
	defer func() { f.sectionMap = sectionMap{} }()
	add := func(kind elf.SectionType, tag elf.DynTag, size uint64, link uint32) {
		s := section{kind: kind, flags: elf.SHF_ALLOC, addr: tags[tag], length: size, link: link}
		if place := f.locate(s.addr); s.addr != 0 && size <= uint64(place.size) {
			s.region = region{place.offset, int64(size)}
		}
		f.sections = append(f.sections, s)
	}
	symbols, gnuHashSize := f.countSymbols(tags)
	add(elf.SHT_STRTAB, elf.DT_STRTAB, tags[elf.DT_STRSZ], 0)
	add(elf.SHT_DYNSYM, elf.DT_SYMTAB, symbols*uint64(f.symSize()), stringsIndex)
	f.sections[symbolsIndex].info = uint32(symbols)
	add(elf.SHT_GNU_HASH, elf.DT_GNU_HASH, gnuHashSize, symbolsIndex)
	add(elf.SHT_GNU_VERSYM, elf.DT_VERSYM, 2*symbols, symbolsIndex)
	add(elf.SHT_RELA, elf.DT_RELA, tags[elf.DT_RELASZ], symbolsIndex)
	add(elf.SHT_REL, elf.DT_REL, tags[elf.DT_RELSZ], symbolsIndex)
	add(shtRelr, dtRelr, tags[dtRelrsz], 0)
	if elf.DynTag(tags[elf.DT_PLTREL]) == elf.DT_RELA {
		add(elf.SHT_RELA, elf.DT_JMPREL, tags[elf.DT_PLTRELSZ], symbolsIndex)
	} else {
		add(elf.SHT_REL, elf.DT_JMPREL, tags[elf.DT_PLTRELSZ], symbolsIndex)
	}
	for i := range f.sections {
		if s := &f.sections[i]; s.size > 0 {
			bad = earlier(bad, f.checkSection(s))
		}
	}
	if bad != nil { // the fault may be in the dynamic table, which says where the others are
		bad.at = max(bad.at, segment.end())
	}
	return bad
}
