package elf

import (
	"bytes"
	"debug/elf"
	"slices"
	"strings"
)

// patchelf moves the sections that it must grow to a new page at the end of the file. From version 0.17 on it appends
// a zero byte that no header mentions. The same version stopped sorting the moved sections by name, which tells the
// two apart. Versions 0.9, 0.13, 0.14.3, 0.17.0, 0.17.2 and 0.19.2 were compared.

const (
	smallestPage = 4096
	// patchelfFills are what it writes over the old places of the sections.
	patchelfFills = "XZ"
)

// appended returns the loaded sections that a tool has added after a linker's last ones.
func (f *file) appended(length int64) []*section {
	if !f.dynamic || f.sectionTable().end() == length {
		return nil
	}
	namesEnd, first := f.sectionNames().end(), len(f.inOrder)
	for first > 0 && f.inOrder[first-1].flags&elf.SHF_ALLOC != 0 && f.inOrder[first-1].offset >= namesEnd {
		first--
	}
	return f.inOrder[first:]
}

// trailingZeros returns how many bytes are likely to follow all that the headers describe, and whether that is sure.
func (f *file) trailingZeros(length int64) (count int64, sure bool) {
	moved := f.appended(length)
	if len(moved) == 0 {
		return 0, true
	}
	rounds := splitAtPages(moved)
	last := rounds[len(rounds)-1]
	load := f.loadAt(last[0].addr)
	switch {
	case load == nil || load.end() != length || !f.hasPatchelfFill():
		return 0, false
	case f.isUnsorted(last) || load.overlaps(f.sectionTable()): // only later versions move that table
		return 1, true
	case slices.ContainsFunc(rounds, f.isUnsorted):
		return 1, false
	}
	return 0, len(rounds) == 1 && f.wasSorted(last)
}

// splitAtPages groups the sections by the run of patchelf that moved them.
func splitAtPages(moved []*section) (rounds [][]*section) {
	start := 0
	for i, s := range moved {
		if i > 0 && (s.offset%smallestPage == 0 || s.offset-moved[i-1].end() >= int64(max(s.addralign, 8))) {
			rounds = append(rounds, moved[start:i])
			start = i
		}
	}
	return append(rounds, moved[start:])
}

func (f *file) isUnsorted(round []*section) bool {
	return !slices.IsSortedFunc(round, func(a, b *section) int { return strings.Compare(f.name(a), f.name(b)) })
}

// wasSorted reports an order that neither the linker nor an earlier run of patchelf can have left: the dynamic table
// before its strings, which linkers write only for MIPS, in the one segment that follows the program's variables.
func (f *file) wasSorted(round []*section) bool {
	dynamic, names := slices.Index(round, f.named(".dynamic")), slices.Index(round, f.named(".dynstr"))
	if dynamic < 0 || names < dynamic || f.machine == elf.EM_MIPS || len(f.loads) < 2 {
		return false
	}
	before, last := f.loads[len(f.loads)-2], f.loads[len(f.loads)-1]
	holdsVariables := func(s *section) bool {
		return s.kind == elf.SHT_PROGBITS && s.flags&elf.SHF_WRITE != 0 && s.overlaps(before.region)
	}
	return last.offset == round[0].offset && slices.ContainsFunc(f.inOrder, holdsVariables)
}

func (f *file) hasPatchelfFill() bool {
	const telling = 16
	for i, s := range f.inOrder {
		start := f.headersEnd()
		if i > 0 {
			start = max(start, f.inOrder[i-1].end())
		}
		gap := f.look(region{start, max(s.offset-start, 0)})
		for _, fill := range []byte(patchelfFills) {
			if bytes.Contains(gap, bytes.Repeat([]byte{fill}, telling)) {
				return true
			}
		}
	}
	return false
}

// isStaleTable reports whether a sector can be what a run of patchelf left of section headers, which are mostly zeros.
func isStaleTable(sector []byte) bool {
	n := 0
	for _, fill := range []byte("\x00" + patchelfFills) {
		n += bytes.Count(sector, []byte{fill})
	}
	return 2*n > len(sector)
}
