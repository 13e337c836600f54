package elf

import (
	"debug/elf"
	"encoding/binary"

	"sherd/core"
)

const (
	magic     = "\x7fELF"
	identSize = 16
	pnXnum    = 0xffff
)

// flaw is a contradiction. The foreign data that caused it starts before at.
type flaw struct {
	at     int64
	reason string
}

// encoding is a file's class and byte order.
type encoding struct{ wide, bigEndian bool }

func (e encoding) half(b []byte) uint16 {
	if e.bigEndian {
		return binary.BigEndian.Uint16(b)
	}
	return binary.LittleEndian.Uint16(b)
}

func (e encoding) word(b []byte) uint32 {
	if e.bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

func (e encoding) xword(b []byte) uint64 {
	if e.bigEndian {
		return binary.BigEndian.Uint64(b)
	}
	return binary.LittleEndian.Uint64(b)
}

// addr reads a field that is as wide as an address.
func (e encoding) addr(b []byte) uint64 {
	if e.wide {
		return e.xword(b)
	}
	return uint64(e.word(b))
}

// pick chooses by class.
func (e encoding) pick(narrow, wide int) int {
	if e.wide {
		return wide
	}
	return narrow
}

// relative reads a signed 32-bit distance from an address. The sum wraps at the width of the class.
func (e encoding) relative(base uint64, b []byte) uint64 {
	address := base + uint64(int32(e.word(b)))
	if e.wide {
		return address
	}
	return uint64(uint32(address))
}

func (e encoding) addrSize() int { return e.pick(4, 8) }
func (e encoding) ehdrSize() int { return e.pick(52, 64) }
func (e encoding) phdrSize() int { return e.pick(32, 56) }
func (e encoding) shdrSize() int { return e.pick(40, 64) }
func (e encoding) symSize() int  { return e.pick(16, 24) }

// traits is what is known of a machine besides its instructions.
type traits struct {
	codeClass core.Class
	// relativeType is the relocation that adds the load address, if linkers leave either zero or the addend in its place.
	relativeType uint32
	// addressTypes are the other relocations whose places hold an address in the file: slots that lead to the linker's
	// stubs until they are bound, and relative ones that keep their addend in place.
	addressTypes []uint32
}

var machines = map[elf.Machine]traits{
	elf.EM_X86_64:  {core.ClassCodeX86, uint32(elf.R_X86_64_RELATIVE), []uint32{uint32(elf.R_X86_64_JMP_SLOT)}},
	elf.EM_386:     {core.ClassCodeX86, 0, []uint32{uint32(elf.R_386_JMP_SLOT), uint32(elf.R_386_RELATIVE)}},
	elf.EM_AARCH64: {core.ClassCodeARM, uint32(elf.R_AARCH64_RELATIVE), []uint32{uint32(elf.R_AARCH64_JUMP_SLOT)}},
	elf.EM_ARM:     {core.ClassCodeARM, 0, []uint32{uint32(elf.R_ARM_JUMP_SLOT), uint32(elf.R_ARM_RELATIVE)}},
	elf.EM_PPC:     {core.ClassCodePowerPC, uint32(elf.R_PPC_RELATIVE), nil},
	elf.EM_PPC64:   {core.ClassCodePowerPC, uint32(elf.R_PPC_RELATIVE), nil},
}

// header is the ELF header.
type header struct {
	encoding
	traits
	kind                   elf.Type
	machine                elf.Machine
	phoff, shoff           int64
	phnum, shnum, shstrndx int64
}

func parseIdent(ident []byte) (encoding, bool) {
	class, data := elf.Class(ident[elf.EI_CLASS]), elf.Data(ident[elf.EI_DATA])
	return encoding{wide: class == elf.ELFCLASS64, bigEndian: data == elf.ELFDATA2MSB},
		string(ident[:len(magic)]) == magic && elf.Version(ident[elf.EI_VERSION]) == elf.EV_CURRENT &&
			(class == elf.ELFCLASS32 || class == elf.ELFCLASS64) && (data == elf.ELFDATA2LSB || data == elf.ELFDATA2MSB)
}

func parseHeader(e encoding, b []byte) (header, bool) {
	w := e.addrSize()
	phoff, shoff, sizes := e.addr(b[24+w:]), e.addr(b[24+2*w:]), b[28+3*w:]
	h := header{
		encoding: e,
		kind:     elf.Type(e.half(b[16:])),
		machine:  elf.Machine(e.half(b[18:])),
		phoff:    int64(phoff),
		shoff:    int64(shoff),
		phnum:    int64(e.half(sizes[4:])),
		shnum:    int64(e.half(sizes[8:])),
		shstrndx: int64(e.half(sizes[10:])),
	}
	h.traits = machines[h.machine]
	ehsize := uint64(e.ehdrSize())
	known := h.kind >= elf.ET_REL && h.kind <= elf.ET_CORE || h.kind >= elf.ET_LOOS
	segmentsSane := h.phnum == 0 || int(e.half(sizes[2:])) == e.phdrSize() && phoff >= ehsize && phoff < maxSize
	sectionsSane := shoff == 0 && h.shnum == 0 && h.phnum != 0 && h.phnum != pnXnum ||
		int(e.half(sizes[6:])) == e.shdrSize() && shoff >= ehsize && shoff < maxSize
	return h, known && elf.Version(e.word(b[20:])) == elf.EV_CURRENT && uint64(e.half(sizes)) == ehsize &&
		segmentsSane && sectionsSane
}

// region is a range of offsets in the file.
type region struct{ offset, size int64 }

func (x region) end() int64 { return x.offset + x.size }

func (x region) holds(offset int64) bool { return offset >= x.offset && offset < x.end() }

func (x region) overlaps(y region) bool { return x.offset < y.end() && y.offset < x.end() }

// newRegion reports false for a range that no file holds. An empty range may give any offset.
func newRegion(offset, size uint64) (region, bool) {
	if size == 0 {
		return region{}, true
	}
	return region{int64(offset), int64(size)}, offset < maxSize && size <= maxSize-offset
}

func (h *header) segmentTable() region { return region{h.phoff, h.phnum * int64(h.phdrSize())} }
func (h *header) sectionTable() region { return region{h.shoff, h.shnum * int64(h.shdrSize())} }

func (h *header) isX86() bool { return h.machine == elf.EM_X86_64 || h.machine == elf.EM_386 }

func isAlignment(n uint64) bool { return n&(n-1) == 0 }
