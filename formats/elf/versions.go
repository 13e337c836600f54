package elf

import "debug/elf"

// checkVersionIndexes holds that there is one plausible version for each symbol.
func (f *file) checkVersionIndexes(s *section) *flaw {
	const hidden, plausible, reserved = 0x8000, 0x1000, 0xff00
	if symbols := f.linked(s.link, elf.SHT_DYNSYM); symbols.size > 0 && s.size/2 < f.symbolCount(symbols) {
		return &flaw{f.sectionTable().end(), sectionHeaderBad}
	}
	data := f.read(s.region)
	for at := 0; at+2 <= len(data); at += 2 {
		if index := f.half(data[at:]); index&^hidden >= plausible && index < reserved {
			return &flaw{s.offset + int64(at+2), "a symbol's version is malformed"}
		}
	}
	return f.pass(s.region, len(data))
}

// checkVersions walks the versions that a file defines or needs. Each has a hash of its name.
func (f *file) checkVersions(s *section) *flaw {
	const verdefSize, verneedSize, verdauxSize, vernauxSize = 20, 16, 8, 16
	names := f.linked(s.link, elf.SHT_STRTAB)
	data, text := f.read(s.region), f.look(names.region)
	if len(data) == 0 || len(text) == 0 {
		return nil
	}
	malformed := &flaw{max(s.end(), names.end()), "a version table is malformed"}
	hashes := func(name, hash []byte) bool {
		found, ok := f.stringAt(text, f.word(name))
		return ok && elfHash(found) == f.word(hash)
	}
	fits := func(at, size int64) bool { return at+size <= s.size }
	for at, next := int64(0), int64(-1); next != 0 && f.spend(verdefSize); at += next {
		if !fits(at, verneedSize) || f.half(data[at:]) != 1 {
			return malformed
		}
		if s.kind == elf.SHT_GNU_VERDEF {
			aux := at + int64(f.word(data[at+12:]))
			if !fits(at, verdefSize) || !fits(aux, verdauxSize) || !hashes(data[aux:], data[at+8:]) {
				return malformed
			}
			next = int64(f.word(data[at+16:]))
			continue
		}
		aux := at + int64(f.word(data[at+8:]))
		for left := f.half(data[at+2:]); left > 0 && f.spend(vernauxSize); left-- {
			if !fits(aux, vernauxSize) || !hashes(data[aux+8:], data[aux:]) {
				return malformed
			}
			aux += int64(f.word(data[aux+12:]))
		}
		next = int64(f.word(data[at+12:]))
	}
	return f.passStrictly(s.region, len(data)/verdefSize)
}
