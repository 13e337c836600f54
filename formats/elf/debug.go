package elf

import (
	"bytes"
	"compress/zlib"
	"debug/elf"
	"io"

	"sherd/formats/internal/texture"
)

// hasPendingLengths reports whether the lengths in unwind and debug records may be left to relocations, as they
// are in objects for machines whose linkers shorten code.
func (h *header) hasPendingLengths() bool {
	return h.kind == elf.ET_REL && (h.machine == elf.EM_RISCV || h.machine == elf.EM_LOONGARCH)
}

// checkUnits walks a DWARF section that is a series of units, each with a length and a version.
func (f *file) checkUnits(s *section) *flaw {
	const dwarf64, lastVersion = 0xffffffff, 5
	if f.hasPendingLengths() {
		return nil
	}
	data, units := f.read(s.region), 0
	for at := int64(0); at+6 <= int64(len(data)); units++ {
		length, version := int64(f.word(data[at:])), f.half(data[at+4:])
		if length == dwarf64 {
			return nil
		}
		if at+4+length > s.size || length != 0 && (version < 2 || version > lastVersion) {
			return &flaw{s.offset + at + 6, "a unit of debugging information is malformed"}
		}
		if length == 0 && s.size-at >= 64 && texture.Blank(data[at:at+64]) {
			f.blankTable = true
			return nil
		}
		at += 4 + length
	}
	f.score += float64(16 * units)
	return nil
}

// checkCompressed inflates a section, whose Adler-32 is the only checksum that the format has.
func (f *file) checkCompressed(s *section) *flaw {
	data, chdrSize := f.read(s.region), f.pick(12, 24)
	if len(data) < chdrSize {
		return nil
	}
	malformed := &flaw{s.end(), "a compressed section does not inflate"}
	switch kind := elf.CompressionType(f.word(data)); {
	case kind == elf.COMPRESS_ZSTD || kind >= elf.COMPRESS_LOOS:
		return nil
	case kind != elf.COMPRESS_ZLIB:
		return malformed
	}
	// Inflating is paid for at a discount, which admits the ratios of real sections and not those of a bomb.
	size := f.addr(data[f.addrSize():])
	if size >= maxSize || !f.spend(int64(size/4)) {
		return nil
	}
	stream, err := zlib.NewReader(bytes.NewReader(data[chdrSize:]))
	if err != nil {
		return malformed
	}
	n, err := io.Copy(io.Discard, io.LimitReader(stream, int64(size)+1))
	if err != nil || n != int64(size) {
		return malformed
	}
	return f.passStrictly(s.region, 2)
}
