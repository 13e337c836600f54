package elf

import (
	"bytes"
	"debug/elf"
	"strings"
)

const (
	// longestEnding is how many of a function's last bytes tell whether it ends there.
	longestEnding = 8
	// takeOperand lists common x86 opcodes after which a byte names registers.
	takeOperand = "\x81\x83\x89\xc1\x01\x29\x39\x8b"
)

// use is what an instruction does with an address that it gives relative to itself.
type use uint8

const (
	calls use = iota
	jumps
	takesAddress
	loads
	takesPage
	setsGlobalPointer
)

// references finds the relative addresses in code that lies at an address.
func (h *header) references(code []byte, address uint64, visit func(use, uint64)) {
	switch h.machine {
	case elf.EM_X86_64, elf.EM_386:
		x86References(code, address, h.wide, visit)
	case elf.EM_AARCH64:
		aarch64References(code, address, visit)
	case elf.EM_PPC, elf.EM_PPC64:
		for at := 0; at+4 <= len(code); at += 4 {
			if w := h.word(code[at:]); w&0xfc000002 == 0x48000000 {
				visit(jumps-use(w&1), address+uint64(at)+uint64(int32(w&^3<<6)>>6))
			}
		}
	case elf.EM_RISCV:
		riscvReferences(code, address, visit)
	case elf.EM_MIPS:
		h.mipsReferences(code, address, visit)
	}
}

var x86Opcodes = [256]bool{0xe8: true, 0xe9: true, 0x8d: true, 0x8b: true, 0xff: true}

func x86References(code []byte, address uint64, wide bool, visit func(use, uint64)) {
	var e encoding
	for at := 1; at+6 <= len(code); at++ {
		opcode := code[at]
		if !x86Opcodes[opcode] {
			continue
		}
		next := address + uint64(at) + 5
		switch before, modrm := code[at-1], code[at+1]; {
		case opcode&^1 == 0xe8:
			// After 0x45 and its like, 0xe8 is more often a local variable's place in the frame.
			if e.word(code[at+1:]) > 8 && strings.IndexByte(takeOperand, before) < 0 && before&0xc7 != 0x45 {
				visit(use(opcode&1), e.relative(next, code[at+1:]))
			}
		case !wide || modrm&0xc7 != 5:
		case opcode == 0x8d && before&0xf8 == 0x48:
			visit(takesAddress, e.relative(next+1, code[at+2:]))
		case opcode == 0x8b && before&0xf8 == 0x48, opcode == 0xff && (modrm == 0x15 || modrm == 0x25):
			visit(loads, e.relative(next+1, code[at+2:]))
		}
	}
}

func aarch64References(code []byte, address uint64, visit func(use, uint64)) {
	const pairReach = 24 // the scheduler parts ADRP from its ADD, though seldom far
	var e encoding
	for at := 0; at+4 <= len(code); at += 4 {
		switch w, here := e.word(code[at:]), address+uint64(at); {
		case w&0x7c000000 == 0x14000000:
			visit(jumps-use(w>>31), here+uint64(int32(w<<6)>>4))
		case w&0x9f000000 == 0x90000000:
			kind, target := takesPage, here&^0xfff+uint64(int64(int32(w<<8)>>13<<2|int32(w>>29&3))<<12)
			for next := at + 4; next+4 <= min(len(code), at+pairReach); next += 4 {
				add := e.word(code[next:])
				if add&0xffc00000 == 0x91000000 && add>>5&31 == w&31 {
					kind, target = takesAddress, target+uint64(add>>10&0xfff)
					break
				}
				if add&31 == w&31 {
					break
				}
			}
			visit(kind, target)
		}
	}
}

func riscvReferences(code []byte, address uint64, visit func(use, uint64)) {
	const jalRA, auipc, addi, ld, jalr = 0x0ef, 0x17, 0x0013, 0x3003, 0x0067
	var e encoding
	for at := 0; at+8 <= len(code); at += 2 {
		w, here := e.word(code[at:]), address+uint64(at)
		if w&3 != 3 {
			continue // a compressed instruction
		}
		if w&0xfff == jalRA {
			visit(calls, here+uint64(int32(w)>>31<<20|int32(w&0xff000|w>>9&0x800|w>>20&0x7fe)))
		} else if next := e.word(code[at+4:]); w&0x7f == auipc && next>>15&31 == w>>7&31 {
			switch target := here + uint64(int32(w&^0xfff)) + uint64(int32(next)>>20); next & 0x707f {
			case addi:
				visit(takesAddress, target)
			case ld:
				visit(loads, target)
			case jalr:
				visit(jumps, target)
			}
		}
		at += 2
	}
}

// mipsReferences finds where a function works out the global pointer from its own address.
func (h *header) mipsReferences(code []byte, address uint64, visit func(use, uint64)) {
	const luiGP, addiuGP, adduT9, bal = 0x3c1c, 0x279c, 0x0399e021, 0x0411
	for at := 0; at+12 <= len(code); at += 4 {
		switch w, here := h.word(code[at:]), address+uint64(at); {
		case w>>16 == bal && int16(w) != 1:
			visit(jumps, here+4+uint64(int16(w))<<2)
		case w>>16 == luiGP && h.word(code[at+4:])>>16 == addiuGP && h.word(code[at+8:]) == adduT9:
			visit(setsGlobalPointer, here+uint64(int32(w<<16))+uint64(int16(h.word(code[at+4:]))))
		}
	}
}

// codeOrder is the byte order of instructions, which on AArch64 and RISC-V is little-endian in any file.
func (h *header) codeOrder() encoding {
	return encoding{bigEndian: h.bigEndian && h.machine != elf.EM_AARCH64 && h.machine != elf.EM_RISCV}
}

// nextCall finds the first direct call in code, and gives the position after it, or zero, and its target.
func (h *header) nextCall(code []byte) (after int, target int64) {
	if h.isX86() {
		return nextX86Call(code)
	}
	order := h.codeOrder()
	for at := 0; at+4 <= len(code); at += 4 {
		switch w := order.word(code[at:]); {
		case w&0xfc000000 == 0x94000000 && h.machine == elf.EM_AARCH64:
			return at + 4, int64(at) + int64(int32(w<<6)>>4)
		case w&0xfc000003 == 0x48000001 && h.machine == elf.EM_PPC:
			return at + 4, int64(at) + int64(int32(w&^3<<6)>>6)
		}
	}
	return 0, 0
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

// endsFunction judges the last longestEnding bytes of a function, where it has them and knows the machine.
func (h *header) endsFunction(code []byte) (ends, known bool) {
	if code == nil {
		return false, false
	}
	last := h.codeOrder().word(code[len(code)-4:])
	switch h.machine {
	case elf.EM_X86_64, elf.EM_386:
		return endsX86(code), true
	case elf.EM_AARCH64: // the group of branches and system instructions
		return last>>26&7 == 5, true
	case elf.EM_PPC:
		return last>>26 >= 16 && last>>26 <= 19 || last == 0x60000000 || last == 0x7fe00008, true
	case elf.EM_RISCV: // JAL, JALR, and the compressed J and JR
		return last&0x77 == 0x67 || last>>16&0xe003 == 0xa001 || last>>16&0xe07f == 0x8002, true
	}
	return false, false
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
