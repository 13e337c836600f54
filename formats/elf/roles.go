package elf

import (
	"cmp"
	"debug/elf"
	"slices"

	"sherd/core"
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
)

func (w *witness) assignRoles() {
	index := w.find(elf.PT_GNU_EH_FRAME)
	var frames *section // the index points at .eh_frame, which helps while the names are not placed
	for i := range w.sections {
		s := &w.sections[i]
		if s.flags&elf.SHF_ALLOC != 0 && s.length > 0 && w.kind != elf.ET_REL && (s.size > 0 || s.flags&elf.SHF_TLS == 0) {
			w.mapped = append(w.mapped, s)
		}
	}
	slices.SortStableFunc(w.mapped, func(a, b *section) int { return cmp.Compare(a.addr, b.addr) })
	if index != nil {
		if head := w.at(index.offset, 8); head != nil && head[0] == 1 {
			frames = w.holding(w.relative(index.vaddr+4, head[4:]))
		}
	}
	for _, s := range w.inOrder {
		r := cmp.Or(rolesByKind[s.kind], rolesByName[w.name(s)])
		switch {
		case s.flags&elf.SHF_COMPRESSED != 0:
			r = holdsUnknown
		case r != holdsUnknown:
		case index != nil && s.extent == index.extent:
			r = holdsFrameIndex
		case s == frames && isBlank(w.names):
			r = holdsFrames
		case s.flags&(elf.SHF_EXECINSTR|elf.SHF_WRITE) == elf.SHF_EXECINSTR:
			r = holdsCode
		case s.flags&elf.SHF_ALLOC != 0 && s.kind == elf.SHT_PROGBITS:
			r = holdsData
		}
		w.roles = append(w.roles, r)
	}
}

// roleAt returns the role of the first section that ends after an offset.
func (w *witness) roleAt(offset int64) role {
	if i := w.firstAfter(offset); i < len(w.roles) {
		return w.roles[i]
	}
	return holdsUnknown
}

// withRole returns the first section that has a role, or an empty one.
func (w *witness) withRole(r role) *section {
	if i := slices.Index(w.roles, r); i >= 0 {
		return w.inOrder[i]
	}
	return &section{}
}

func (w *witness) weighSection(t *tally, s *section, r role, p piece) {
	for at, sector := range sectors(p.offset, p.data) {
		w.weighTexture(t, r, at, sector)
	}
	switch r {
	case holdsCode:
		w.weighCode(t, s, p)
	case holdsSymbols:
		w.weighSymbols(t, s, p)
	case holdsRelocations:
		w.weighRelocations(t, s, p)
	case holdsVersions:
		w.weighVersionIndexes(t, s, p)
	case holdsDynamic:
		w.weighDynamic(t, s, p)
	case holdsFrames:
		w.weighFrames(t, s, p)
	case holdsFrameIndex:
		w.weighFrameIndex(t, s, p)
	case holdsDebugLink:
		w.weighDebugLink(t, s, p)
	default:
	}
}

// weighTexture holds the look of a sector against its role. Data can look like anything, so there it counts little.
func (w *witness) weighTexture(t *tally, r role, at int64, sector []byte) {
	switch {
	case r == holdsUnknown:
	case r == holdsStrings:
		t.note(controls(sector) <= len(sector)/32 && !isBlankSector(sector), 0, 24)
	case r == holdsData:
		t.note(!isNoise(sector), 0, 0.25)
		t.note(!isBlankSector(sector), 0, 0.125)
		t.note(!w.looksLikeCode(sector), 0, 6)
	case r == holdsCode && len(w.functions) > 0 && w.functionAt(at+core.SectorSize/2).size == 0:
		t.note(!isBlankSector(sector) && !isNoise(sector), 0, 2) // constants can lie between functions
	case r == holdsCode && len(sector) == core.SectorSize && controls(sector[:64]) == 0 && controls(sector) == 0:
		t.con += 12
	default:
		t.note(!isBlankSector(sector) && !isNoise(sector), 0, 12)
	}
}

// classes returns what the learned classifier should take a section for, or nothing if it has no such class.
func (w *witness) classes(r role) []core.Class {
	switch r {
	case holdsCode:
		return []core.Class{codeClass(w.machine)}
	case holdsData:
		return []core.Class{core.ClassData, core.ClassStrings, core.ClassText}
	case holdsStrings:
		return []core.Class{core.ClassStrings, core.ClassText}
	case holdsSymbols:
		return []core.Class{core.ClassSymbols}
	case holdsRelocations:
		return []core.Class{core.ClassRelocations}
	default:
		return nil
	}
}

func codeClass(machine elf.Machine) core.Class {
	switch machine {
	case elf.EM_X86_64, elf.EM_386:
		return core.ClassCodeX86
	case elf.EM_AARCH64, elf.EM_ARM:
		return core.ClassCodeARM
	case elf.EM_PPC, elf.EM_PPC64:
		return core.ClassCodePowerPC
	default:
		return core.ClassCodeOther
	}
}
