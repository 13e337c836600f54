package elf

import (
	"bytes"
	"compress/zlib"
	"debug/elf"
	"io"

	"sherd/formats/internal/texture"
)

const (
	// Pointer encodings, from the Linux Standard Base.
	dwEhPeUdata4, dwEhPeSdata4 = 0x03, 0x0b
	dwEhPePcrel, dwEhPeDatarel = 0x10, 0x30

	frameBad = "an unwind record is malformed"
)

// checkFrames walks .eh_frame: each record is a CIE, or an FDE that points back at one.
func (f *file) checkFrames(s *section) *flaw {
	data := f.read(s.region)
	cies, records := map[int64]bool{}, 0
	for at := int64(0); at+8 <= int64(len(data)); records++ {
		length, id := int64(f.word(data[at:])), int64(f.word(data[at+4:]))
		switch fits := length >= 8 && at+4+length <= s.size; {
		case length == 0: // a terminator, which partial links leave in the middle
		case !fits && f.hasPendingLengths():
			return nil
		case !fits, id != 0 && !cies[at+4-id]:
			return &flaw{s.offset + at + 8, frameBad}
		case id == 0:
			if version := data[at+8]; version != 1 && version != 3 && version != 4 {
				return &flaw{s.offset + at + 9, frameBad}
			}
			cies[at] = true
		}
		at += 4 + length
	}
	if blankSector(s.offset, data) > 0 {
		f.blankTable = true
		return nil
	}
	return f.passStrictly(s.region, records)
}

// checkFrameIndex holds .eh_frame_hdr against the FDEs that it lists, and notes where the functions lie.
func (f *file) checkFrameIndex(s segment) *flaw {
	const headSize, entrySize, reason = 12, 8, "the unwind index is malformed"
	data, load := f.read(s.region), f.loadAt(s.vaddr)
	switch {
	case len(data) < headSize || load == nil:
		return nil
	case data[0] != 1:
		return &flaw{s.offset + 1, reason}
	case data[1] != dwEhPePcrel|dwEhPeSdata4 || data[2] != dwEhPeUdata4 || data[3] != dwEhPeDatarel|dwEhPeSdata4:
		return nil // no search table, or not the one that every linker writes
	}
	count := int64(f.word(data[8:]))
	if headSize+count*entrySize > s.size {
		return &flaw{s.offset + headSize, reason}
	}
	image, previous := f.look(load.region), int32(-1<<31)
	f.functions = make([]region, 0, count)
	for at := int64(headSize); at < headSize+count*entrySize; at += entrySize {
		start, end := int32(f.word(data[at:])), s.offset+at+entrySize
		function, fde := f.relative(s.vaddr, data[at:]), f.relative(s.vaddr, data[at+4:])
		if start < previous || f.loadAt(fde) == nil {
			return &flaw{end, reason}
		}
		previous = start
		into := fde - load.vaddr
		if into >= uint64(len(image)) {
			continue // a writable .eh_frame lies in another segment
		}
		size, ok := f.functionSize(image[into:], fde, function)
		if !ok {
			return &flaw{max(end, load.offset+int64(into)+24), "the unwind index disagrees with its records"}
		}
		if place := f.locate(function); place.size > 0 {
			f.functions = append(f.functions, region{place.offset, int64(min(size, uint64(place.size)))})
		}
	}
	return f.passStrictly(region{s.offset, headSize + count*entrySize}, int(count))
}

// functionSize returns pc_range, if the FDE at an address starts at the function. Trying the usual encodings
// spares reading the CIE.
func (e encoding) functionSize(fde []byte, address, function uint64) (uint64, bool) {
	const pcBeginAt = 8
	if len(fde) < pcBeginAt+8 || e.word(fde) == 0 || e.word(fde[4:]) == 0 {
		return 0, false
	}
	fields, base := fde[pcBeginAt:], address+pcBeginAt
	if e.wide && len(fields) >= 16 && (base+e.xword(fields) == function || e.xword(fields) == function) {
		if size := e.xword(fields[8:]); size < maxSize {
			return size, true
		}
	}
	return uint64(e.word(fields[4:])), e.relative(base, fields) == function || uint64(e.word(fields)) == function
}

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
