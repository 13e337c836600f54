package elf

import (
	"bytes"
	"cmp"
	"debug/elf"
	"slices"
	"sort"
)

// expectation is what one part of a file says about the bytes at an offset in another.
type expectation struct {
	offset int64
	kind   expectationKind
	value  uint64
}

type expectationKind uint8

const (
	functionEnds expectationKind = iota // at longestEnding bytes after the offset; the value is the gap to the next
	nameStarts                          // after the offset; the value is its GNU hash, or zero
	isReferenced                        // after the offset, at the address that is the value
	hasHash
	hasFrame // an FDE, for the function whose address is the value
	hasPointer
	hasPlaceholder
)

func (xr *crossRefs) expect(offset int64, kind expectationKind, value uint64) {
	xr.expected = append(xr.expected, expectation{offset, kind, value})
}

func (xr *crossRefs) gatherExpectations() {
	const step = 64 << 10
	for i, s := range xr.inOrder {
		for at := s.offset; at < s.end() && !xr.stop(); at += step {
			// The pieces overlap, so that no entry is lost between two.
			xr.gatherFrom(s, xr.roles[i], xr.whole.within(s.region).within(region{at, step + 32}))
		}
	}
	slices.SortFunc(xr.functions, func(a, b region) int { return cmp.Compare(cmp.Or(a.offset-b.offset, a.size-b.size), 0) })
	xr.functions = slices.CompactFunc(xr.functions, func(a, b region) bool { return a.offset == b.offset })
	for i, x := range xr.functions {
		next := xr.functions[min(i+1, len(xr.functions)-1)] // the last has no gap after it
		if x.size >= longestEnding {
			xr.expect(x.end()-longestEnding, functionEnds, uint64(max(next.offset-x.end(), 0)))
		}
	}
	if xr.stop() {
		return
	}
	slices.SortFunc(xr.expected, func(a, b expectation) int {
		if a.offset != b.offset {
			return cmp.Compare(a.offset, b.offset)
		}
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(b.value, a.value))
	})
	xr.expected = slices.CompactFunc(xr.expected, func(a, b expectation) bool { return a.offset == b.offset && a.kind == b.kind })
	// References in step with the alignment would fit any table of short, aligned strings.
	previous := int64(0)
	xr.expected = slices.DeleteFunc(xr.expected, func(c expectation) bool {
		inStep := c.kind == isReferenced && c.offset-previous == 8
		previous = c.offset
		return inStep
	})
}

func (xr *crossRefs) gatherFrom(s *section, r role, p piece) {
	switch r {
	case holdsCode:
		xr.references(p.data, s.addressOf(p.offset), func(kind use, target uint64) {
			if kind == takesAddress {
				xr.expectReference(target)
			}
		})
	case holdsSymbols:
		xr.gatherSymbols(s, p)
	case holdsRelocations:
		p.entries(s.offset, xr.relocationSize(s), func(_ int64, entry []byte) { xr.gatherRelocation(s, entry) })
	case holdsFrames:
		xr.frames(s, p, func(function, size uint64, sound bool) {
			if sound {
				xr.addFunction(xr.holding(function), function, size)
			}
		})
	case holdsFrameIndex:
		frames := xr.withRole(holdsFrames)
		xr.indexEntries(s, p, func(function, fde uint64) {
			if xr.isCode(function) && xr.holding(fde) == frames {
				xr.starts[function] = true
				xr.expect(frames.offsetOf(fde), hasFrame, function)
			}
		})
	}
}

func (xr *crossRefs) addFunction(in *section, address, size uint64) {
	if into := address - in.addr; in.size > 0 && into < in.length && size <= in.length-into {
		xr.starts[address] = true
		xr.functions = append(xr.functions, region{in.offsetOf(address), int64(size)})
	}
}

func (xr *crossRefs) expectReference(address uint64) {
	if s := xr.holding(address); s != nil && s.kind == elf.SHT_PROGBITS && s.flags&(elf.SHF_WRITE|elf.SHF_EXECINSTR) == 0 {
		xr.expect(s.offsetOf(address)-1, isReferenced, address)
	}
}

func (xr *crossRefs) gatherSymbols(s *section, p piece) {
	names := xr.linked(s.link, elf.SHT_STRTAB)
	hashAt := xr.hashPlaces(s)
	p.entries(s.offset, xr.symSize(), func(offset int64, entry []byte) {
		sym, size := xr.parseSymbol(entry), xr.addr(entry[2*xr.addrSize():])
		if sym.name == 0 || !xr.symbolFits(s, sym) {
			return
		}
		if elf.ST_TYPE(sym.info) == elf.STT_FUNC && sym.shndx != elf.SHN_UNDEF && int(sym.shndx) < len(xr.sections) && size > 0 {
			xr.addFunction(&xr.sections[sym.shndx], sym.value, size)
		}
		var stored uint64
		if place := hashAt(offset); place > 0 {
			if word := xr.at(place, 4); word != nil {
				stored = uint64(xr.word(word) | 1)
			}
			if name := nameIn(xr.bytesOf(names), int64(sym.name)); len(name) > 0 {
				xr.expect(place, hasHash, uint64(gnuHash(name)|1))
			}
		}
		xr.expect(names.offset+int64(sym.name)-1, nameStarts, stored)
	})
}

// nameIn returns the string at an index, or nil if it is not terminated soon.
func nameIn(text []byte, index int64) []byte {
	const longest = 512
	text = text[min(index, int64(len(text))):]
	if name, _, ok := bytes.Cut(text[:min(len(text), longest)], []byte{0}); ok {
		return name
	}
	return nil
}

// hashPlaces returns a function that gives the offset of the GNU hash of the symbol at an offset, or zero.
func (xr *crossRefs) hashPlaces(symbols *section) func(offset int64) int64 {
	var chains []byte
	var end, first int64
	i := slices.IndexFunc(xr.mapped, func(s *section) bool { return s.kind == elf.SHT_GNU_HASH })
	if i >= 0 && symbols.kind == elf.SHT_DYNSYM {
		_, chains, first = xr.gnuHashParts(xr.bytesOf(xr.mapped[i]))
		end = xr.mapped[i].end()
	}
	return func(offset int64) int64 {
		if into := 4 * ((offset-symbols.offset)/int64(xr.symSize()) - first); into >= 0 && into < int64(len(chains)) {
			return end - int64(len(chains)) + into
		}
		return 0
	}
}

func (xr *crossRefs) gatherRelocation(s *section, entry []byte) {
	size := xr.addrSize()
	place := xr.addr(entry)
	symbol, kind := xr.relocationInfo(entry[size:])
	if kind == 0 || s.kind != elf.SHT_RELA || !xr.relocationFits(s, entry) {
		return
	}
	if xr.kind == elf.ET_REL {
		if target := &xr.sections[s.info]; xr.machine == elf.EM_X86_64 && target.flags&elf.SHF_EXECINSTR != 0 {
			xr.expect(target.offset+int64(place)-1, hasPlaceholder, 0)
		}
		return
	}
	if addend := xr.addr(entry[2*size:]); symbol == 0 && addend != 0 {
		xr.expectReference(addend)
		if in := xr.holding(place); xr.isRelative(s, kind) && in != nil && in.size > 0 {
			xr.expect(in.offsetOf(place), hasPointer, addend)
		}
	}
}

// expectedIn returns the expectations that start in a range.
func (xr *crossRefs) expectedIn(x region) []expectation {
	from := func(offset int64) int {
		return sort.Search(len(xr.expected), func(i int) bool { return xr.expected[i].offset >= offset })
	}
	return xr.expected[from(x.offset):from(x.end())]
}

func (xr *crossRefs) weighExpectation(t *tally, c expectation, data []byte) {
	switch c.kind {
	case functionEnds:
		if ends, known := xr.endsFunction(data[:longestEnding]); known {
			t.note(ends, 2.5, 5)
		}
		if after := data[longestEnding:]; xr.isX86() && c.value > 0 && c.value < 16 && len(after) > 0 {
			t.note(bytes.IndexByte([]byte("\x90\x66\x0f\xcc\x00\x8d\x2e"), after[0]) >= 0, 2, 3)
		}
	case nameStarts:
		if name := nameIn(data, 1); c.value != 0 && uint64(gnuHash(name)|1) == c.value {
			t.pro += 12
		} else {
			t.note(data[0] == 0 && data[1] > ' ', 3, 2)
		}
	case isReferenced:
		xr.weighTarget(t, c.value, data)
	case hasHash:
		t.note(uint64(xr.word(data)|1) == c.value, 12, 1)
	case hasFrame:
		if len(data) >= 24 {
			_, ok := xr.functionSize(data, xr.withRole(holdsFrames).addressOf(c.offset), c.value)
			t.note(ok, 8, 3)
		}
	case hasPointer:
		if value := xr.addr(data); value != 0 {
			t.note(value == c.value, 8, 8)
		}
	case hasPlaceholder:
		t.note(data[0] != 0 && xr.word(data[1:]) == 0, 5, 3)
	}
}
