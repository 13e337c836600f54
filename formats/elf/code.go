package elf

import (
	"bytes"
	"debug/elf"
	"sort"
	"strings"

	"sherd/core"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

const (
	// longestEnding is how many of a function's last bytes tell whether it ends there.
	longestEnding = 8
	// takeOperand lists common x86 opcodes after which a byte names registers.
	takeOperand = "\x81\x83\x89\xc1\x01\x29\x39\x8b"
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

// instructionSet is the little that must be known of a machine to hold its code against the unwind index.
type instructionSet struct {
	// nextCall finds the first direct call in code, and gives the position after it, or zero, and its target.
	nextCall func(code []byte) (after int, target int64)
	// ends reports whether code ends with an instruction that can end a function.
	ends func(code []byte) bool
}

func (h *header) instructionSet() (instructionSet, bool) {
	switch h.machine {
	case elf.EM_X86_64, elf.EM_386:
		return instructionSet{nextX86Call, endsX86}, true
	case elf.EM_AARCH64:
		return fixedWidth(encoding{}, 0xfc000000, 0x94000000, func(w uint32) int64 { return int64(int32(w<<6) >> 4) },
			endsAArch64), true
	case elf.EM_PPC:
		return fixedWidth(h.encoding, 0xfc000003, 0x48000001, func(w uint32) int64 { return int64(int32(w&^3<<6) >> 6) },
			endsPowerPC), true
	default:
		return instructionSet{}, false
	}
}

// endsAArch64 knows the group of branches and system instructions.
func endsAArch64(w uint32) bool { return w>>26&7 == 5 }

func endsPowerPC(w uint32) bool {
	return w>>26 >= 16 && w>>26 <= 19 || w == 0x60000000 || w == 0x7fe00008
}

func fixedWidth(e encoding, mask, opcode uint32, distance func(uint32) int64, ends func(uint32) bool) instructionSet {
	return instructionSet{
		nextCall: func(code []byte) (int, int64) {
			for at := 0; at+4 <= len(code); at += 4 {
				if w := e.word(code[at:]); w&mask == opcode {
					return at + 4, int64(at) + distance(w)
				}
			}
			return 0, 0
		},
		ends: func(code []byte) bool { return ends(e.word(code[len(code)-4:])) },
	}
}

func nextX86Call(code []byte) (int, int64) {
	const opcode, size = 0xe8, 5
	for at := 0; ; at++ {
		skip := bytes.IndexByte(code[at:], opcode)
		at += skip
		if skip < 0 || at+size > len(code) {
			return 0, 0
		}
		if at == 0 || strings.IndexByte(takeOperand, code[at-1]) < 0 {
			return at + 1, int64(at+size) + int64(int32(encoding{}.word(code[at+1:])))
		}
	}
}

// endsX86 knows returns, traps, no-ops, and direct and indirect jumps and calls.
func endsX86(code []byte) bool {
	back := func(n int) byte { return code[len(code)-n] }
	for _, n := range [...]int{2, 3, 4, 6, 7} {
		if operation := back(n-1) >> 3 & 7; back(n) == 0xff && (operation == 2 || operation == 4) {
			return true
		}
	}
	return strings.IndexByte("\xc3\xcc\xf4\x90", back(1)) >= 0 || back(2) == 0xeb || back(3) == 0xc2 ||
		back(5)&^1 == 0xe8 || back(2) == 0x0f && back(1) == 0x0b ||
		bytes.Contains(code[len(code)-longestEnding:], []byte("\x0f\x1f"))
}

// codeIsForeign looks for a stretch of code that knows nothing of the functions which the unwind index lists.
func (f *file) codeIsForeign() bool {
	set, known := f.instructionSet()
	if !known || len(f.functions) == 0 {
		return false
	}
	text := f.text()
	code := f.read(text.region)
	return len(code) > 0 && (f.endsOddly(set, text.region, code) || f.callsAstray(set, text, code))
}

// text returns the section that holds the functions. Without a section table, that is the segment that does.
func (f *file) text() *section {
	if len(f.sections) > 0 {
		if s := f.named(".text"); s.flags&elf.SHF_EXECINSTR != 0 {
			return s
		}
		return &section{}
	}
	for _, s := range f.loads {
		if s.flags&elf.PF_X != 0 {
			return &section{region: s.region, addr: s.vaddr}
		}
	}
	return &section{}
}

func (f *file) endsOddly(set instructionSet, text region, code []byte) bool {
	odd := 0
	for _, function := range f.functions {
		switch {
		case function.size < longestEnding || function.offset < text.offset || function.end() > text.end():
		case set.ends(code[:function.end()-text.offset]):
			odd = 0
		default:
			odd++
			if odd > threshold.ELFOddEndings {
				return true
			}
		}
	}
	return false
}

// endsFunction judges the last longestEnding bytes of a function, where it has them and knows the machine.
func (h *header) endsFunction(code []byte) (ends, known bool) {
	if code == nil {
		return false, false
	}
	last := h.word(code[len(code)-4:])
	switch h.machine {
	case elf.EM_X86_64, elf.EM_386:
		return endsX86(code), true
	case elf.EM_AARCH64:
		return endsAArch64(encoding{}.word(code[len(code)-4:])), true
	case elf.EM_PPC:
		return endsPowerPC(last), true
	case elf.EM_RISCV: // JAL, JALR, and the compressed J and JR
		return last&0x77 == 0x67 || last>>16&0xe003 == 0xa001 || last>>16&0xe07f == 0x8002, true
	default:
		return false, false
	}
}
