package elf

import (
	"bytes"
	"debug/elf"
	"slices"
	"sort"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// codeIsSpoiled looks for sectors that cannot be instructions. Code sections also hold padding and tables of
// constants, so where the functions are known only they count.
func (f *file) codeIsSpoiled() bool {
	for _, x := range f.code() {
		for at, sector := range sectors(x.offset, f.read(x)) {
			text := len(f.functions) > 0 && texture.ASCII(sector)
			suspect := len(sector) == core.SectorSize && (texture.Blank(sector) || isNoise(sector) || text)
			if suspect && (len(f.functions) == 0 || f.functionAt(at+core.SectorSize/2).size > 0) {
				return true
			}
		}
	}
	return false
}

func (f *file) code() (code []region) {
	for _, s := range f.inOrder {
		if s.flags&elf.SHF_EXECINSTR != 0 && s.flags&elf.SHF_WRITE == 0 {
			code = append(code, s.region)
		}
	}
	for _, s := range f.loads {
		if len(f.sections) == 0 && len(f.functions) > 0 && s.flags&elf.PF_X != 0 {
			code = append(code, s.region)
		}
	}
	return code
}

// functionAt returns the function that holds an offset, or an empty range.
func (f *file) functionAt(offset int64) region {
	i := sort.Search(len(f.functions), func(i int) bool { return f.functions[i].offset > offset })
	if i == 0 || offset >= f.functions[i-1].end() {
		return region{}
	}
	return f.functions[i-1]
}

// codeIsForeign looks for a stretch of code that knows nothing of the functions which the unwind index lists.
func (f *file) codeIsForeign() bool {
	callsAreKnown := f.isX86() || f.machine == elf.EM_AARCH64 || f.machine == elf.EM_PPC
	if !callsAreKnown || len(f.functions) == 0 {
		return false
	}
	text := f.text()
	code := f.read(text.region)
	return len(code) > 0 && (f.endsOddly(text.region, code) || f.callsAstray(text, code))
}

// text returns the section that holds the functions. Without a section table, that is the segment that does.
func (f *file) text() *section {
	if s := f.named(".text"); s.flags&elf.SHF_EXECINSTR != 0 {
		return s
	}
	for _, s := range f.loads {
		if len(f.sections) == 0 && s.flags&elf.PF_X != 0 {
			return &section{region: s.region, addr: s.vaddr}
		}
	}
	return &section{}
}

func (f *file) endsOddly(text region, code []byte) bool {
	odd := 0
	for _, function := range f.functions {
		if function.size < longestEnding || function.offset < text.offset || function.end() > text.end() {
			continue
		}
		odd++
		if ends, _ := f.endsFunction(code[:function.end()-text.offset]); ends {
			odd = 0
		} else if odd > threshold.ELFOddEndings {
			return true
		}
	}
	return false
}

// callReach is the longest distance that counts as a call. Stray bytes seldom give so short a one.
const callReach = 1 << 21

// call is what reads as a direct call. Its opcode ends at from.
type call struct {
	from, to int64
	decoded  bool
}

// callAudit holds the calls in some code against the functions that the unwind index lists.
type callAudit struct {
	*file
	text  piece
	load  region
	stray []call
	// starts marks the instructions of the function that was last decoded.
	function region
	starts   []bool
}

// callsAstray reports whether many calls in a row lead into the middle of other functions, or out of the code.
func (f *file) callsAstray(text *section, code []byte) bool {
	load := f.loadAt(text.addr)
	if load == nil {
		return false
	}
	a := callAudit{file: f, text: piece{text.offset, code}, load: load.region}
	for at, sector := range sectors(text.offset, code) {
		for after, target := f.nextCall(sector); after > 0; after, target = f.nextCall(sector) {
			c := call{from: at + int64(after), to: at + target}
			at, sector = c.from, sector[after:]
			if a.take(c) {
				break // one good call vouches for its sector
			}
			if a.isConvinced() {
				return true
			}
		}
	}
	return false
}

// take notes a call if it is stray, and reports whether it is a good one.
func (a *callAudit) take(c call) (good bool) {
	if max(c.to-c.from, c.from-c.to) > callReach {
		return false
	}
	caller, callee := a.functionAt(c.from-1), a.functionAt(c.to)
	switch {
	case caller.size == 0:
	case callee.size > 0 && callee.offset == c.to, a.isStub(c.to):
		a.stray = a.stray[:0]
		return true
	case !a.text.region().holds(c.to) || callee.size > 0 && callee != caller:
		if callee.size > 0 {
			c.to = callee.offset // a routine that saves registers has an entry for each, and counts once
		}
		stale := func(old call) bool { return old.to == c.to || old.from < c.from-threshold.ELFStrayCallBytes }
		a.stray = append(slices.DeleteFunc(a.stray, stale), c)
	}
	return false
}

// isStub reports whether the linker's code for a call to a library can start at an offset.
func (a *callAudit) isStub(offset int64) bool {
	switch {
	case !a.load.holds(offset) || offset%4 != 0:
		return false
	case len(a.sections) > 0:
		i := a.firstAfter(offset)
		inCode := i < len(a.inOrder) && a.inOrder[i].holds(offset) && a.inOrder[i].flags&elf.SHF_EXECINSTR != 0
		return inCode && !a.text.region().holds(offset)
	case !a.text.region().holds(offset): // two segments may cover one address
		return false
	}
	// On x86 it jumps through the GOT, after a marker for the processor. Other machines list no function for it.
	const endbr, bnd = "\xf3\x0f\x1e", "\xf2"
	code := a.text.data[offset-a.text.offset:]
	if len(code) > len(endbr) && bytes.HasPrefix(code, []byte(endbr)) {
		code = bytes.TrimPrefix(code[len(endbr)+1:], []byte(bnd))
	}
	return a.isX86() && (bytes.HasPrefix(code, []byte("\xff\x25")) || bytes.HasPrefix(code, []byte("\xff\xa3")))
}

// isConvinced reports too many stray calls. Decoding is slow, so only then does it weed out the false ones.
func (a *callAudit) isConvinced() bool {
	if len(a.stray) > threshold.ELFStrayCalls && a.isX86() {
		a.stray = slices.DeleteFunc(a.stray, func(c call) bool { return !c.decoded && a.isOperand(c.from-1) })
		for i := range a.stray {
			a.stray[i].decoded = true
		}
	}
	return len(a.stray) > threshold.ELFStrayCalls
}

// isOperand reports whether a byte lies inside an instruction, in a function that decodes from end to end.
func (a *callAudit) isOperand(offset int64) bool {
	function := a.text.within(a.functionAt(offset))
	if function.region() != a.function {
		a.function, a.starts = function.region(), nil
		if a.spend(a.function.size) {
			a.starts = x86Starts(function.data, a.machine == elf.EM_X86_64)
		}
	}
	return a.starts != nil && !a.starts[offset-function.offset]
}
