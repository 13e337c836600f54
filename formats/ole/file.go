package ole

import (
	"slices"

	"sherd/core"
	"sherd/formats/internal/coverage"
)

// rangeLock is an offset whose sector is allocated and never used ([MS-CFB] section 2.8).
const rangeLock = 0x7fffff00

// file is a compound file, all of which is there.
type file struct {
	header
	*coverage.File
	sectors, miniSectors *allocation
	entries              []entry
	// read is the end of the last table, and dataEnd that of the last table or stream.
	read, dataEnd int64
	notes         []string
}

func (f *file) remark(note string) {
	if !slices.Contains(f.notes, note) {
		f.notes = append(f.notes, note)
	}
}

func endOf(part coverage.Part) (end int64) {
	for _, run := range part.Runs() {
		end = max(end, run.End())
	}
	return end
}

func (f *file) noteTable(table coverage.Part) {
	table.Vouch(0, table.Len())
	f.read = max(f.read, endOf(table))
}

// open lays out every stream, or says why it cannot.
func (f *file) open(fat, difats []uint32) (reason string) {
	f.Whole().Vouch(0, f.sectorSize)
	table, list := f.gather(fat), f.gather(difats)
	f.noteTable(table)
	f.noteTable(list)
	f.sectors = newAllocation(table, f.Whole().From(f.sectorSize), f.sectorSize)
	for _, sector := range slices.Concat(fat, difats) {
		if !f.sectors.claim(sector) || f.sectors.next(sector) < difatSector {
			return "the FAT does not set its own sectors aside"
		}
	}
	directory, ok := f.sectors.chain(f.directory)
	f.noteTable(directory)
	if !ok {
		return "the directory's chain is broken"
	}
	reason = f.readDirectory(directory)
	if reason != "" {
		return reason
	}
	if !f.openMiniStream() {
		return "the mini stream's chain is broken"
	}
	f.dataEnd = f.read
	for i := range f.entries {
		if e := &f.entries[i]; e.kind == streamObject && !f.openStream(e) {
			return "a stream's chain is broken"
		}
	}
	leaks := f.sectors.leaks(rangeLock/f.sectorSize-1) || f.miniSectors.leaks(-1)
	f.Require(!leaks, "some allocated sectors belong to no stream")
	return ""
}

func (f *file) gather(sectors []uint32) coverage.Part {
	part := f.Part()
	for _, sector := range sectors {
		part.Append(core.Run{Offset: f.start(sector), Length: f.sectorSize})
	}
	return part
}

func (f *file) openMiniStream() bool {
	table, space, ok := f.Part(), f.Part(), true
	if f.miniFAT < endOfChain {
		table, ok = f.sectors.chain(f.miniFAT)
		f.noteTable(table)
	}
	if root := &f.entries[0]; ok && root.size > 0 {
		space, ok = f.sectors.chain(root.first)
	}
	f.miniSectors = newAllocation(table, space, miniSectorSize)
	return ok && space.Len() >= f.entries[0].size
}

func (f *file) openStream(e *entry) bool {
	if e.size == 0 {
		e.data = f.Part()
		return true
	}
	from := f.sectors
	if e.size < miniCutoff {
		from = f.miniSectors
	}
	chain, ok := from.chain(e.first)
	e.data = chain.Slice(0, e.size)
	f.dataEnd = max(f.dataEnd, endOf(e.data))
	return ok && e.data.Len() == e.size
}
