package elf

import (
	"bytes"
	"cmp"
	"debug/elf"
	"slices"
	"sort"
)

// claim is what one part of a file says about the bytes at an offset in another.
type claim struct {
	offset int64
	kind   claimKind
	value  uint64
}

type claimKind uint8

const (
	functionEnds claimKind = iota // at longestEnding bytes after the offset; the value is the gap to the next
	nameStarts                    // after the offset; the value is its GNU hash, or zero
	isReferenced                  // after the offset, at the address that is the value
	hasHash
	hasFrame // an FDE, for the function whose address is the value
	hasPointer
	hasPlaceholder
)

func (w *witness) claim(offset int64, kind claimKind, value uint64) {
	w.claims = append(w.claims, claim{offset, kind, value})
}

func (w *witness) gatherClaims() {
	const step = 64 << 10
	for i, s := range w.inOrder {
		for at := s.offset; at < s.end() && !w.stop(); at += step {
			// The pieces overlap, so that no entry is lost between two.
			w.gatherFrom(s, w.roles[i], w.whole.within(s.extent).within(extent{at, step + 32}))
		}
	}
	slices.SortFunc(w.functions, func(a, b extent) int { return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(a.size, b.size)) })
	w.functions = slices.CompactFunc(w.functions, func(a, b extent) bool { return a.offset == b.offset })
	for i, x := range w.functions {
		if gap := int64(0); x.size >= longestEnding {
			if i+1 < len(w.functions) {
				gap = max(w.functions[i+1].offset-x.end(), 0)
			}
			w.claim(x.end()-longestEnding, functionEnds, uint64(gap))
		}
	}
	if w.stop() {
		return
	}
	slices.SortFunc(w.claims, func(a, b claim) int {
		if a.offset != b.offset {
			return cmp.Compare(a.offset, b.offset)
		}
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(b.value, a.value))
	})
	w.claims = slices.CompactFunc(w.claims, func(a, b claim) bool { return a.offset == b.offset && a.kind == b.kind })
	// References in step with the alignment would fit any table of short, aligned strings.
	previous := int64(0)
	w.claims = slices.DeleteFunc(w.claims, func(c claim) bool {
		inStep := c.kind == isReferenced && c.offset-previous == 8
		previous = c.offset
		return inStep
	})
}

func (w *witness) gatherFrom(s *section, r role, p piece) {
	switch r {
	case holdsCode:
		w.references(p.data, s.addressOf(p.offset), func(kind use, target uint64) {
			if kind == takesAddress {
				w.claimReference(target)
			}
		})
	case holdsSymbols:
		w.gatherSymbols(s, p)
	case holdsRelocations:
		p.entries(s.offset, w.relocationSize(s), func(_ int64, entry []byte) { w.gatherRelocation(s, entry) })
	case holdsFrames:
		w.frames(s, p, func(_ int64, function, size uint64, sound bool) {
			if sound {
				w.addFunction(w.holding(function), function, size)
			}
		})
	case holdsFrameIndex:
		frames := w.withRole(holdsFrames)
		w.indexEntries(s, p, func(function, fde uint64) {
			if w.isCode(function) && w.holding(fde) == frames {
				w.starts[function] = true
				w.claim(frames.offsetOf(fde), hasFrame, function)
			}
		})
	default:
	}
}

func (w *witness) addFunction(in *section, address, size uint64) {
	if into := address - in.addr; in.size > 0 && into < in.length && size <= in.length-into {
		w.starts[address] = true
		w.functions = append(w.functions, extent{in.offsetOf(address), int64(size)})
	}
}

func (w *witness) claimReference(address uint64) {
	if s := w.holding(address); s != nil && s.kind == elf.SHT_PROGBITS && s.flags&(elf.SHF_WRITE|elf.SHF_EXECINSTR) == 0 {
		w.claim(s.offsetOf(address)-1, isReferenced, address)
	}
}

func (w *witness) gatherSymbols(s *section, p piece) {
	names := w.linked(s.link, elf.SHT_STRTAB)
	hashAt := w.hashPlaces(s)
	p.entries(s.offset, w.symSize(), func(offset int64, entry []byte) {
		sym, size := w.parseSymbol(entry), w.addr(entry[2*w.addrSize():])
		if sym.name == 0 || !w.symbolFits(s, sym) {
			return
		}
		if elf.ST_TYPE(sym.info) == elf.STT_FUNC && sym.shndx != elf.SHN_UNDEF && int(sym.shndx) < len(w.sections) && size > 0 {
			w.addFunction(&w.sections[sym.shndx], sym.value, size)
		}
		var stored uint64
		if place := hashAt(offset); place > 0 {
			if word := w.at(place, 4); word != nil {
				stored = uint64(w.word(word) | 1)
			}
			if name := nameIn(w.bytesOf(names), int64(sym.name)); len(name) > 0 {
				w.claim(place, hasHash, uint64(gnuHash(name)|1))
			}
		}
		w.claim(names.offset+int64(sym.name)-1, nameStarts, stored)
	})
}

// nameIn returns the string at an index, or nil if it is not terminated soon.
func nameIn(text []byte, index int64) []byte {
	const longest = 512
	if index >= int64(len(text)) {
		return nil
	}
	if name, _, ok := bytes.Cut(text[index:min(index+longest, int64(len(text)))], []byte{0}); ok {
		return name
	}
	return nil
}

// hashPlaces returns a function that gives the offset of the GNU hash of the symbol at an offset, or zero.
func (w *witness) hashPlaces(symbols *section) func(offset int64) int64 {
	var chains []byte
	var end, first int64
	if i := slices.IndexFunc(w.mapped, func(s *section) bool { return s.kind == elf.SHT_GNU_HASH }); i >= 0 && symbols.kind == elf.SHT_DYNSYM {
		_, chains, first, _ = w.gnuHashParts(w.bytesOf(w.mapped[i]))
		end = w.mapped[i].end()
	}
	return func(offset int64) int64 {
		if into := 4 * ((offset-symbols.offset)/int64(w.symSize()) - first); into >= 0 && into < int64(len(chains)) {
			return end - int64(len(chains)) + into
		}
		return 0
	}
}

func (w *witness) gatherRelocation(s *section, entry []byte) {
	size := w.addrSize()
	place := w.addr(entry)
	symbol, kind := w.relocationInfo(entry[size:])
	if kind == 0 || s.kind != elf.SHT_RELA || !w.relocationFits(s, entry) {
		return
	}
	if w.kind == elf.ET_REL {
		if target := &w.sections[s.info]; w.machine == elf.EM_X86_64 && target.flags&elf.SHF_EXECINSTR != 0 {
			w.claim(target.offset+int64(place)-1, hasPlaceholder, 0)
		}
		return
	}
	relative, known := w.relativeType()
	if addend := w.addr(entry[2*size:]); symbol == 0 && addend != 0 {
		w.claimReference(addend)
		if in := w.holding(place); known && kind == relative && in != nil && in.size > 0 {
			w.claim(in.offsetOf(place), hasPointer, addend)
		}
	}
}

// claimsOn returns the claims that start in a range.
func (w *witness) claimsOn(x extent) []claim {
	from := func(offset int64) int {
		return sort.Search(len(w.claims), func(i int) bool { return w.claims[i].offset >= offset })
	}
	return w.claims[from(x.offset):from(x.end())]
}

func (w *witness) weighClaims(t *tally, p piece) {
	for _, c := range w.claimsOn(p.extent()) {
		if data := p.data[c.offset-p.offset:]; len(data) >= longestEnding {
			w.weighClaim(t, c, data)
		}
	}
}

func (w *witness) weighClaim(t *tally, c claim, data []byte) {
	switch c.kind {
	case functionEnds:
		if ends, known := w.endsFunction(data[:longestEnding]); known {
			t.note(ends, 2.5, 5)
		}
		if after := data[longestEnding:]; codeClass(w.machine) == codeClass(elf.EM_386) && c.value > 0 && c.value < 16 && len(after) > 0 {
			t.note(bytes.IndexByte([]byte("\x90\x66\x0f\xcc\x00\x8d\x2e"), after[0]) >= 0, 2, 3)
		}
	case nameStarts:
		if name := nameIn(data, 1); c.value != 0 && uint64(gnuHash(name)|1) == c.value {
			t.pro += 12
		} else {
			t.note(data[0] == 0 && data[1] > ' ', 3, 2)
		}
	case isReferenced:
		w.weighTarget(t, c.value, data)
	case hasHash:
		t.note(uint64(w.word(data)|1) == c.value, 12, 1)
	case hasFrame:
		if len(data) >= 24 {
			_, ok := w.functionSize(data, w.withRole(holdsFrames).addressOf(c.offset), c.value)
			t.note(ok, 8, 3)
		}
	case hasPointer:
		if value := w.addr(data); value != 0 {
			t.note(value == c.value, 8, 8)
		}
	case hasPlaceholder:
		t.note(data[0] != 0 && w.word(data[1:]) == 0, 5, 3)
	}
}
