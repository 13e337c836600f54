package ole

import (
	"encoding/binary"
	"slices"

	"sherd/core"
	"sherd/formats/internal/coverage"
)

// Special sector numbers ([MS-CFB] section 2.1).
const (
	difatSector = 0xfffffffc
	fatSector   = 0xfffffffd
	endOfChain  = 0xfffffffe
	freeSector  = 0xffffffff
)

const (
	headerSize     = 512
	headerDIFAT    = 76 // where the header's list of FAT sectors starts
	miniSectorSize = 64
	miniCutoff     = 4096
)

var le = binary.LittleEndian

// header is that of section 2.2.
type header struct {
	sectorSize                int64
	fatSectors                uint32
	directory, miniFAT, difat uint32 // first sectors
}

func parseHeader(data []byte) (h header, ok bool) {
	version, shift := le.Uint16(data[26:]), le.Uint16(data[30:])
	if string(data[:len(magic)]) != magic || version != 3 && version != 4 || shift != 9 && shift != 12 {
		return h, false
	}
	h = header{
		sectorSize: 1 << shift, fatSectors: le.Uint32(data[44:]),
		directory: le.Uint32(data[48:]), miniFAT: le.Uint32(data[60:]), difat: le.Uint32(data[68:]),
	}
	return h, le.Uint16(data[28:]) == 0xfffe && le.Uint16(data[32:]) == 6 && le.Uint32(data[56:]) == miniCutoff &&
		h.fatSectors > 0 && h.capacity()*h.sectorSize <= 2*maxSize && int64(h.directory) < h.capacity()
}

// capacity is how many sectors the FAT can describe.
func (h *header) capacity() int64 { return int64(h.fatSectors) * h.sectorSize / 4 }

func (h *header) start(sector uint32) int64 { return (int64(sector) + 1) * h.sectorSize }
func (h *header) end(sector uint32) int64   { return h.start(sector) + h.sectorSize }

// rangeLock is an offset whose sector is allocated and never used ([MS-CFB] section 2.8).
const rangeLock = 0x7fffff00

// file is a compound file, all of which is there.
type file struct {
	header
	*coverage.File
	sectors, miniSectors *allocation
	entries              []entry
	streams              []*entry // those of the entries that are streams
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
	table := f.gather(fat)
	f.noteTable(table)
	f.noteTable(f.gather(difats))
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
	f.streams = append(f.streams, e)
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

// maxRuns bounds the memory that the streams' layouts take.
const maxRuns = 1 << 22

// allocation is the FAT or the mini FAT, with the space that it deals out ([MS-CFB] sections 2.3 and 2.4).
type allocation struct {
	table, space coverage.Part
	unit         int64
	used         []uint64
	runs         int
}

func newAllocation(table, space coverage.Part, unit int64) *allocation {
	return &allocation{table: table, space: space, unit: unit, used: make([]uint64, space.Len()/unit/64+1)}
}

func (a *allocation) next(sector uint32) uint32 { return le.Uint32(a.table.Bytes(4*int64(sector), 4)) }

func (a *allocation) taken(sector uint32) bool {
	return int(sector/64) < len(a.used) && a.used[sector/64]>>(sector%64)&1 != 0
}

// claim gives a sector its one use.
func (a *allocation) claim(sector uint32) bool {
	if !a.space.Holds(int64(sector)*a.unit, 1) || !a.table.Holds(4*int64(sector), 4) || a.taken(sector) {
		return false
	}
	a.used[sector/64] |= 1 << (sector % 64)
	return true
}

// chain claims the sectors from first to the end of their chain, and returns them.
func (a *allocation) chain(first uint32) (part coverage.Part, ok bool) {
	part = a.space.Slice(0, 0)
	for sector := first; sector != endOfChain; {
		start, count := sector, uint32(0)
		for ; sector == start+count; sector, count = a.next(sector), count+1 {
			if !a.claim(sector) {
				return part, false
			}
		}
		a.runs++
		if a.runs > maxRuns {
			return part, false
		}
		part.Extend(a.space, int64(start)*a.unit, int64(count)*a.unit)
	}
	return part, true
}

// leaks reports a sector that is allocated and on no chain, other than the given one.
func (a *allocation) leaks(except int64) bool {
	for at, entries := range a.table.Sectors() {
		for i := 0; i+4 <= len(entries); i += 4 {
			sector := (at + int64(i)) / 4
			if le.Uint32(entries[i:]) != freeSector && !a.taken(uint32(sector)) && sector != except {
				return true
			}
		}
	}
	return false
}
