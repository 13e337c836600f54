package elf

import (
	"debug/elf"

	"sherd/formats/internal/texture"
)

const dtRelrsz, dtRelr elf.DynTag = 35, 36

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
		if names, ok := tags[elf.DT_STRTAB]; !ok || f.loadAt(names) == nil && len(f.loads) > 0 {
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
	names, segment := f.linked(s.link, elf.SHT_STRTAB), f.find(elf.PT_DYNAMIC)
	namesAgree := names.addr == tags[elf.DT_STRTAB] && max(tags[elf.DT_NEEDED], tags[elf.DT_SONAME]) < names.length
	if names.size > 0 && !namesAgree || segment != nil && segment.offset != s.offset {
		return &flaw{max(s.end(), f.sectionTable().end()), "the dynamic table disagrees with the sections"}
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
	slots := elf.SHT_REL
	if elf.DynTag(tags[elf.DT_PLTREL]) == elf.DT_RELA {
		slots = elf.SHT_RELA
	}
	add(slots, elf.DT_JMPREL, tags[elf.DT_PLTRELSZ], symbolsIndex)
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

const hashBad = "a symbol hash table is malformed"

// elfHash is the hash function of the System V ABI.
func elfHash(name []byte) uint32 {
	var h uint32
	for _, c := range name {
		h = h<<4 + uint32(c)
		h = (h ^ h>>24&0xf0) & 0x0fffffff
	}
	return h
}

func gnuHash(name []byte) uint32 {
	h := uint32(5381)
	for _, c := range name {
		h = h*33 + uint32(c)
	}
	return h
}

// hashed is a symbol table as a hash table sees it.
type hashed struct {
	symbols, names []byte
	count          int64
	end            int64 // of whichever of the three tables lies last
}

func (f *file) hashedBy(s *section) (hashed, bool) {
	symbols := f.linked(s.link, elf.SHT_DYNSYM, elf.SHT_SYMTAB)
	names := f.linked(symbols.link, elf.SHT_STRTAB)
	t := hashed{f.look(symbols.region), f.look(names.region), f.symbolCount(symbols), max(s.end(), symbols.end(), names.end())}
	return t, len(t.symbols) > 0 && len(t.names) > 0
}

func (f *file) symbolName(t *hashed, index int64) []byte {
	name, _ := f.stringAt(t.names, f.word(t.symbols[index*int64(f.symSize()):]))
	return name
}

// hasWideHash reports whether the machine departs from the ABI with 64-bit entries in SHT_HASH.
func (h *header) hasWideHash() bool {
	return h.wide && (h.machine == elf.EM_S390 || h.machine == elf.EM_ALPHA)
}

// checkHash holds that each chain lists symbols whose names hash to its bucket.
func (f *file) checkHash(s *section) *flaw {
	t, ok := f.hashedBy(s)
	data := f.read(s.region)
	if !ok || len(data) < 8 || f.hasWideHash() {
		return nil
	}
	nbucket, nchain := int64(f.word(data)), int64(f.word(data[4:]))
	if 4*(2+nbucket+nchain) > s.size || nchain > t.count || nbucket == 0 {
		return &flaw{s.offset + 8, hashBad}
	}
	chain, left := data[8+4*nbucket:], nchain
	for bucket := range nbucket {
		for i := int64(f.word(data[8+4*bucket:])); i != 0 && f.budget >= 0; i = int64(f.word(chain[4*i:])) {
			left--
			if i >= nchain || left < 0 {
				return &flaw{s.end(), hashBad}
			}
			if int64(elfHash(f.symbolName(&t, i)))%nbucket != bucket {
				return &flaw{t.end, "a symbol's name disagrees with its hash"}
			}
		}
	}
	if at := blankSector(s.offset+8, data[8:8+4*nbucket]); at > 0 && 2*nchain > nbucket {
		return &flaw{at, hashBad}
	}
	return f.pass(s.region, int(nchain))
}

// gnuHashParts finds the buckets and chains of SHT_GNU_HASH, which follow a header and a Bloom filter, or nil.
func (f *file) gnuHashParts(data []byte) (buckets, chains []byte, symoffset int64) {
	if len(data) < 16 {
		return nil, nil, 0
	}
	start := 16 + int64(f.word(data[8:]))*int64(f.addrSize())
	end := start + 4*int64(f.word(data))
	if end == start || end > int64(len(data)) {
		return nil, nil, 0
	}
	return data[start:end], data[end:], int64(f.word(data[4:]))
}

// checkGNUHash holds that each symbol's name has the stored hash, and is found through the filter and its bucket.
func (f *file) checkGNUHash(s *section) *flaw {
	t, ok := f.hashedBy(s)
	data := f.read(s.region)
	if !ok || data == nil {
		return nil
	}
	buckets, chains, symoffset := f.gnuHashParts(data)
	if buckets == nil {
		return &flaw{s.offset + 16, hashBad}
	}
	if texture.Blank(buckets) && len(chains) <= 4 {
		return nil // nothing is exported
	}
	w, filterWords, nbuckets := uint32(f.addrSize()), f.word(data[8:]), uint32(len(buckets)/4)
	count, starts := min(t.count-symoffset, int64(len(chains)/4)), true
	for i := int64(0); i < count && f.budget >= 0; i++ {
		stored, hash := f.word(chains[4*i:]), gnuHash(f.symbolName(&t, symoffset+i))
		if stored|1 != hash|1 {
			return &flaw{t.end, "a symbol's name disagrees with its hash"}
		}
		filtered := filterWords == 0 || f.addr(data[16+hash/(8*w)%filterWords*w:])>>(hash%(8*w))&1 == 0
		if filtered || starts && int64(f.word(buckets[hash%nbuckets*4:])) != symoffset+i {
			return &flaw{s.end(), hashBad}
		}
		starts = stored&1 == 1
	}
	return f.passStrictly(s.region, int(max(0, count)))
}

// countSymbols finds the number of dynamic symbols, which only the hash tables tell, and the size of the GNU one.
// Either is zero if it is not known.
func (f *file) countSymbols(tags dynamicTags) (symbols, gnuHashSize uint64) {
	if address := tags[elf.DT_GNU_HASH]; address != 0 {
		data := f.look(f.locate(address))
		buckets, chains, symoffset := f.gnuHashParts(data)
		last := int64(-1)
		for at := 0; at < len(buckets); at += 4 {
			last = max(last, int64(f.word(buckets[at:]))-symoffset)
		}
		for ; symoffset > 0 && last >= 0 && 4*last+4 <= int64(len(chains)); last++ {
			if f.word(chains[4*last:])&1 == 1 {
				return uint64(symoffset + last + 1), uint64(int64(len(data)-len(chains)) + 4*last + 4)
			}
		}
	}
	if place := f.locate(tags[elf.DT_HASH]); tags[elf.DT_HASH] != 0 && place.size >= 8 && !f.hasWideHash() {
		return uint64(f.word(f.content.Bytes(place.offset+4, 4))), 0
	}
	return 0, 0
}
