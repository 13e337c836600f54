package elf

import (
	"bytes"
	"debug/elf"
)

// controls counts the bytes that no name or path holds.
func controls(text []byte) int {
	n := 0
	for _, c := range text {
		// The assembler's local labels hold the bytes 1 and 2.
		n += int(uint32(0xffffffff&^(0b111|1<<'\t'|1<<'\n'|1<<'\r'|1<<0x1b)) >> c & 1)
	}
	return n
}

// checkText holds that a section is a list of strings.
func (f *file) checkText(s *section) *flaw {
	data := f.read(s.region)
	// Installers blank a long search path in the loaded table, whose names the hash table covers.
	mayBeBlank := s.flags&elf.SHF_ALLOC != 0
	for at, piece := range sectors(s.offset, data) {
		if controls(piece) > 2+len(piece)/32 || !mayBeBlank && isBlankSector(piece) {
			return &flaw{at + int64(len(piece)), "a string table holds something other than text"}
		}
	}
	return f.pass(s.region, len(data)/8)
}

func (f *file) checkStrings(s *section) *flaw {
	if data := f.look(s.region); len(data) > 0 && data[len(data)-1] != 0 {
		return &flaw{s.end(), "a string table is not terminated"}
	}
	return f.checkText(s)
}

// stringAt returns a string of a table, and whether it is there.
func (f *file) stringAt(table []byte, index uint32) ([]byte, bool) {
	if int64(index) >= int64(len(table)) {
		return nil, false
	}
	text, _, ok := bytes.Cut(table[index:], []byte{0})
	f.spend(int64(len(text)))
	return text, ok
}
