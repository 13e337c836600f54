package pe

import (
	"debug/pe"
	"encoding/binary"
	"math/bits"
	"sort"
	"strings"

	"sherd/core"
)

const (
	dosHeaderSize     = 64
	maxStubSize       = 64 << 10
	coffHeaderSize    = 24 // with the signature
	sectionHeaderSize = 40
	directories       = 16
)

var le, be = binary.LittleEndian, binary.BigEndian

type section struct {
	name string
	// stored is the section's place in the file, and used how much of that is not padding.
	stored        core.Run
	used, address int64
	flags         uint32
}

func (s *section) isCode() bool { return s.flags&pe.IMAGE_SCN_MEM_EXECUTE != 0 }

// header is all up to the end of the section table. It does not change once it is read.
type header struct {
	machine, flags, subsystem uint16
	pointerSize               int64
	base                      uint64
	imageSize                 int64
	checksum                  uint32
	// checksumAt and directoriesAt are file offsets.
	checksumAt, directoriesAt int64
	// directory holds addresses, but for the certificate table's offset.
	directory [directories]core.Run
	symbols   core.Run
	sections  []section
	// tableEnd is where the section table ends, and sectionsEnd where the last section does.
	tableEnd, sectionsEnd int64
}

// parseHeader takes the bytes from the signature, which lies at the given offset, to the end of the section table.
func parseHeader(data []byte, offset int64) (*header, bool) {
	const pe32, pe32Plus, fixedSize = 0x10b, 0x20b, 96
	optional, table := data[coffHeaderSize:][:le.Uint16(data[20:])], data[coffHeaderSize+int(le.Uint16(data[20:])):]
	if len(optional) < fixedSize {
		return nil, false
	}
	h := &header{
		machine: le.Uint16(data[4:]), flags: le.Uint16(data[22:]), subsystem: le.Uint16(optional[68:]),
		pointerSize: 4, base: uint64(le.Uint32(optional[28:])), imageSize: u32(optional[56:]),
		checksum: le.Uint32(optional[64:]), checksumAt: offset + coffHeaderSize + 64,
		symbols:  core.Run{Offset: u32(data[12:]), Length: symbolSize * u32(data[16:])},
		tableEnd: offset + int64(len(data)),
	}
	list := fixedSize
	if magic := le.Uint16(optional); magic == pe32Plus && len(optional) >= fixedSize+16 {
		h.pointerSize, h.base = 8, le.Uint64(optional[24:])
		list += 16
	} else if magic != pe32 {
		return nil, false
	}
	h.directoriesAt = offset + coffHeaderSize + int64(list)
	for i := range int(min(u32(optional[list-4:]), directories, int64(len(optional)-list)/8)) {
		if entry := runOf(optional[list+8*i:]); entry.Offset != 0 {
			h.directory[i] = entry
		}
	}
	h.sectionsEnd = max(h.tableEnd, u32(optional[60:]))
	return h, bits.OnesCount32(le.Uint32(optional[36:])) == 1 && len(table) > 0 && h.parseSections(table)
}

func (h *header) parseSections(table []byte) bool {
	for last := int64(-1); len(table) > 0; table = table[sectionHeaderSize:] {
		s := section{
			name: strings.TrimRight(string(table[:8]), "\x00"), used: u32(table[8:]), address: u32(table[12:]),
			stored: core.Run{Offset: u32(table[20:]), Length: u32(table[16:])}, flags: le.Uint32(table[36:]),
		}
		if s.stored.Offset == 0 || s.stored.Length == 0 {
			s.stored = core.Run{}
		}
		if s.used == 0 || s.used > s.stored.Length {
			s.used = s.stored.Length
		}
		if s.address < last || s.address == 0 || s.address > h.imageSize || s.stored.End() > maxSize {
			return false
		}
		last = s.address
		h.sections = append(h.sections, s)
		h.sectionsEnd = max(h.sectionsEnd, s.stored.End())
	}
	return true
}

// locate returns the bytes of the file from an address to the end of its section, which are none if it is not stored.
func (h *header) locate(address int64) core.Run {
	next := sort.Search(len(h.sections), func(i int) bool { return h.sections[i].address > address })
	if next == 0 {
		return core.Run{}
	}
	s := &h.sections[next-1]
	if into := address - s.address; into < s.stored.Length {
		return core.Run{Offset: s.stored.Offset + into, Length: s.stored.Length - into}
	}
	return core.Run{}
}

func (h *header) extension() string {
	switch {
	case h.subsystem >= pe.IMAGE_SUBSYSTEM_EFI_APPLICATION && h.subsystem <= pe.IMAGE_SUBSYSTEM_EFI_ROM:
		return "efi"
	case h.subsystem == pe.IMAGE_SUBSYSTEM_NATIVE:
		return "sys"
	case h.flags&pe.IMAGE_FILE_DLL != 0:
		return "dll"
	}
	return "exe"
}

func u32(data []byte) int64 { return int64(le.Uint32(data)) }

func runOf(data []byte) core.Run { return core.Run{Offset: u32(data), Length: u32(data[4:])} }
