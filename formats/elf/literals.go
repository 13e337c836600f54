package elf

import (
	"debug/elf"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

// literalsAreForeign looks for a stretch of .rodata whose strings start elsewhere than the code says. It is the one
// cross-reference that is cheap enough for contiguous files, if they are small. Part of the code would not do, since it may
// use only the suffixes that the linker has merged into other strings.
func (f *file) literalsAreForeign() bool {
	const mostCode = 128 << 10
	text, data := f.text(), f.constants()
	if f.kind == elf.ET_REL || text.size > mostCode || data.size < 2*core.SectorSize {
		return false
	}
	type count struct{ hits, misses int }
	var total count
	literals, perSector := f.look(data.region), make([]count, data.size/core.SectorSize+2)
	seen := map[uint64]bool{}
	f.references(f.look(text.region), text.addr, func(kind use, target uint64) {
		at := target - data.addr
		if kind != takesAddress || at == 0 || at >= uint64(max(len(literals)-4, 0)) || seen[at] {
			return
		}
		seen[at] = true
		c := &perSector[(int64(at)+data.offset%core.SectorSize)/core.SectorSize]
		if around := literals[at-1:]; startsString(around) {
			c.hits++
			total.hits++
		} else if end := at + uint64(len(nameIn(literals, int64(at)))); splitsString(around) && !seen[end] {
			seen[end] = true // the suffixes of one string count once
			c.misses++
			total.misses++
		}
	})
	var stretch count
	for _, c := range perSector {
		stretch = count{stretch.hits + c.hits, stretch.misses + c.misses}
		if stretch.misses <= threshold.ELFMissesPerHit*stretch.hits || c.misses == 0 {
			stretch = count{}
		}
		// Some languages do not terminate their strings, which shows in the rest of the file.
		if stretch.misses >= threshold.ELFStringMisses && total.hits > threshold.ELFStringMisses+(total.misses-stretch.misses) {
			return true
		}
	}
	return false
}

// constants returns .rodata. Without a section table, it is taken to be the segment of the unwind index up to there.
func (f *file) constants() *section {
	index := f.find(elf.PT_GNU_EH_FRAME)
	if len(f.sections) > 0 || index == nil {
		return f.named(".rodata")
	}
	load := f.loadAt(index.vaddr)
	if load == nil || !load.holds(index.offset) {
		return &section{}
	}
	return &section{region: region{load.offset, index.offset - load.offset}, addr: load.vaddr}
}

func printable(c byte) bool { return c >= ' ' && c <= '~' || c == '\n' || c == '\t' }

// startsString and splitsString are given the byte before an address and those from it on.
func startsString(around []byte) bool {
	return around[0] == 0 && printable(around[1]) && printable(around[2]) && (printable(around[3]) || around[3] == 0)
}

func splitsString(around []byte) bool {
	// A suffix that the linker has merged mostly starts with a word.
	return around[0] != ' ' && printable(around[0]) && printable(around[1]) && printable(around[2]) && printable(around[3])
}
