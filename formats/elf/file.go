package elf

import (
	"debug/elf"

	"sherd/core"
)

// file is one round of checks on the tables, with what they found.
type file struct {
	*program
	sectionMap
	content core.Content
	names   []byte
	cache   map[region][]byte
	// budget is how many more bytes may be read. Hostile tables can point at the same bytes again and again.
	budget int64

	// checked lists the tables that passed. Those in strict are ones that foreign data would fail at any entry.
	checked, strict []region
	functions       []region // as the unwind index gives them
	score           float64
	fit             float64                    // what the cross-references say for the whole file, if they were asked
	pointers        struct{ right, wrong int } // in the last sector
	blankTable      bool                       // a table that may have unused entries has a sector of them
}

func newFile(p *program, content core.Content, length int64) *file {
	return &file{program: p, content: content, cache: map[region][]byte{}, budget: 16*length + 1<<16}
}

// read returns the bytes of a range, or nil once the budget is spent.
func (f *file) read(x region) []byte {
	if !f.spend(x.size) {
		return nil
	}
	return f.look(x)
}

// look returns a range in which only a few entries will be looked up.
func (f *file) look(x region) []byte {
	data, ok := f.cache[x]
	if !ok && f.spend(x.size) {
		data = f.content.Bytes(x.offset, int(x.size))
		f.cache[x] = data
	}
	return data
}

func (f *file) spend(n int64) bool {
	f.budget -= n
	return f.budget >= 0
}

// pass records a table that holds, and the bits of evidence that it gives.
func (f *file) pass(x region, bits int) *flaw {
	f.checked = append(f.checked, x)
	f.score += float64(bits)
	return nil
}

// passStrictly records a table of entries that each had much to agree with.
func (f *file) passStrictly(x region, entries int) *flaw {
	f.strict = append(f.strict, x)
	return f.pass(x, 16*entries)
}

// extension names the kind of file.
func (f *file) extension() string {
	switch f.kind {
	case elf.ET_CORE:
		return "core"
	case elf.ET_REL:
		if f.named(".gnu.linkonce.this_module").size > 0 {
			return "ko"
		}
		return "o"
	case elf.ET_DYN:
		var tags dynamicTags
		if s := f.find(elf.PT_DYNAMIC); s != nil {
			tags, _ = f.readDynamic(s.region)
		}
		_, named := tags[elf.DT_SONAME]
		if elf.DynFlag1(tags[elf.DT_FLAGS_1])&elf.DF_1_PIE == 0 && (named || f.find(elf.PT_INTERP) == nil) {
			return "so"
		}
	}
	return "elf"
}
