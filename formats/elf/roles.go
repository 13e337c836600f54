package elf

import (
	"cmp"
	"debug/elf"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
)

// role is what a section is expected to hold.
type role uint8

const (
	holdsUnknown role = iota
	holdsData
	holdsCode
	// The rest are tables, which can be recognised without the other sections.
	holdsStrings
	holdsSymbols
	holdsRelocations
	holdsVersions
	holdsDynamic
	holdsFrames
	holdsFrameIndex
	holdsDebugLink
)

var (
	rolesByKind = map[elf.SectionType]role{
		elf.SHT_STRTAB: holdsStrings, elf.SHT_SYMTAB: holdsSymbols, elf.SHT_DYNSYM: holdsSymbols,
		elf.SHT_REL: holdsRelocations, elf.SHT_RELA: holdsRelocations, elf.SHT_GNU_VERSYM: holdsVersions,
		elf.SHT_DYNAMIC: holdsDynamic,
	}
	rolesByName = map[string]role{
		".eh_frame": holdsFrames, ".gnu_debuglink": holdsDebugLink, ".debug_str": holdsStrings, ".comment": holdsStrings,
	}
	classesByRole = map[role][]core.Class{
		holdsData: {core.ClassData, core.ClassStrings, core.ClassText}, holdsStrings: {core.ClassStrings, core.ClassText},
		holdsSymbols: {core.ClassSymbols}, holdsRelocations: {core.ClassRelocations},
	}
)

func (xr *crossRefs) assignRoles() {
	index := xr.find(elf.PT_GNU_EH_FRAME)
	var frames *section // the index points at .eh_frame, which helps while the names are not placed
	for i := range xr.sections {
		s := &xr.sections[i]
		if s.flags&elf.SHF_ALLOC != 0 && s.length > 0 && xr.kind != elf.ET_REL && (s.size > 0 || s.flags&elf.SHF_TLS == 0) {
			xr.mapped = append(xr.mapped, s)
		}
	}
	slices.SortStableFunc(xr.mapped, func(a, b *section) int { return cmp.Compare(a.addr, b.addr) })
	if index != nil {
		if head := xr.at(index.offset, 8); head != nil && head[0] == 1 {
			frames = xr.holding(xr.relative(index.vaddr+4, head[4:]))
		}
	}
	for _, s := range xr.inOrder {
		r := cmp.Or(rolesByKind[s.kind], rolesByName[xr.name(s)])
		switch {
		case s.flags&elf.SHF_COMPRESSED != 0:
			r = holdsUnknown
		case r != holdsUnknown:
		case index != nil && s.region == index.region:
			r = holdsFrameIndex
		case s == frames && texture.Blank(xr.names):
			r = holdsFrames
		case s.flags&(elf.SHF_EXECINSTR|elf.SHF_WRITE) == elf.SHF_EXECINSTR:
			r = holdsCode
		case s.flags&elf.SHF_ALLOC != 0 && s.kind == elf.SHT_PROGBITS:
			r = holdsData
		}
		xr.roles = append(xr.roles, r)
	}
}

// roleAt returns the role of the first section that ends after an offset.
func (xr *crossRefs) roleAt(offset int64) role {
	if i := xr.firstAfter(offset); i < len(xr.roles) {
		return xr.roles[i]
	}
	return holdsUnknown
}

// withRole returns the first section that has a role, or an empty one.
func (xr *crossRefs) withRole(r role) *section {
	if i := slices.Index(xr.roles, r); i >= 0 {
		return xr.inOrder[i]
	}
	return &section{}
}

func (xr *crossRefs) weighSection(t *tally, s *section, r role, p piece) {
	for at, sector := range sectors(p.offset, p.data) {
		xr.weighTexture(t, r, at, sector)
	}
	switch r {
	case holdsCode:
		xr.weighCode(t, s, p)
	case holdsSymbols:
		xr.weighSymbols(t, s, p)
	case holdsRelocations:
		xr.weighRelocations(t, s, p)
	case holdsVersions:
		xr.weighVersionIndexes(t, s, p)
	case holdsDynamic:
		xr.weighDynamic(t, s, p)
	case holdsFrames:
		xr.weighFrames(t, s, p)
	case holdsFrameIndex:
		xr.weighFrameIndex(t, s, p)
	case holdsDebugLink:
		xr.weighDebugLink(t, s, p)
	}
}

// weighTexture holds the look of a sector against its role. Data can look like anything, so there it counts little.
func (xr *crossRefs) weighTexture(t *tally, r role, at int64, sector []byte) {
	switch {
	case r == holdsUnknown:
	case r == holdsStrings:
		t.note(controls(sector) <= len(sector)/32 && !isBlankSector(sector), 0, 24)
	case r == holdsData:
		t.note(!isNoise(sector), 0, 0.25)
		t.note(!isBlankSector(sector), 0, 0.125)
		t.note(!xr.looksLikeCode(sector), 0, 6)
	case r == holdsCode && len(xr.functions) > 0 && xr.functionAt(at+core.SectorSize/2).size == 0:
		t.note(!isBlankSector(sector) && !isNoise(sector), 0, 2) // constants can lie between functions
	case r == holdsCode && len(sector) == core.SectorSize && controls(sector[:64]) == 0 && controls(sector) == 0:
		t.con += 12
	default:
		t.note(!isBlankSector(sector) && !isNoise(sector), 0, 12)
	}
}

// classes returns what the learned classifier should take a section for, or nothing if it has no such class.
func (xr *crossRefs) classes(r role) []core.Class {
	if r == holdsCode {
		return []core.Class{cmp.Or(xr.codeClass, core.ClassCodeOther)}
	}
	return classesByRole[r]
}
