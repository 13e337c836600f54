package pe

import (
	"debug/pe"
	"slices"

	"sherd/core"
	"sherd/formats/internal/texture"
)

// checkUnwindTable holds that the functions are listed in order, and on x64 that they start as the table says.
func (f *file) checkUnwindTable() bool {
	directory, entrySize := f.directory[pe.IMAGE_DIRECTORY_ENTRY_EXCEPTION], int64(8)
	switch f.machine {
	case pe.IMAGE_FILE_MACHINE_AMD64:
		entrySize = 12
	case pe.IMAGE_FILE_MACHINE_ARM64, pe.IMAGE_FILE_MACHINE_ARMNT:
	default:
		return true
	}
	last, incremental := int64(0), f.isLinkedIncrementally()
	for at := directory.Offset; at+entrySize <= directory.End(); at += entrySize {
		entry := f.read(at, entrySize)
		if entry == nil {
			return false
		}
		start := u32(entry)
		if start == 0 && last == 0 && incremental {
			continue
		}
		if start == 0 || start < last || start > f.imageSize {
			return false
		}
		last = start
		if f.machine == pe.IMAGE_FILE_MACHINE_AMD64 {
			function := core.Run{Offset: start, Length: u32(entry[4:]) - start}
			if function.Length < 0 || function.End() > f.imageSize || !f.checkPrologue(start, u32(entry[8:])) {
				return false
			}
			f.functions = append(f.functions, function)
		}
		f.vouch(at, entrySize)
	}
	return last > 0 || directory.Length < entrySize
}

// isLinkedIncrementally reports that the code starts with a table of jumps. The linker then leaves room at the start
// of the unwind table.
func (f *file) isLinkedIncrementally() bool {
	const trap, jump = 0xcc, 0xe9
	i := slices.IndexFunc(f.sections, func(s section) bool { return s.isCode() && s.used > 0 })
	if i < 0 {
		return false
	}
	code := f.read(f.sections[i].address, 32)
	code = code[texture.Leading(code, trap):]
	return len(code) > 5 && code[0] == jump && code[5] == jump
}

// checkPrologue takes a function's UNWIND_INFO, whose codes say where in it each register is pushed.
func (f *file) checkPrologue(function, info int64) bool {
	const pushRegister, allocateLarge, allocateSmall, pushOpcode = 0, 1, 2, 0x50
	// slots is how many more slots each operation takes.
	slots := [16]int{allocateLarge: 1, 4: 1, 5: 2, 7: 2, 8: 1, 9: 2}
	if info&1 != 0 { // it shares another entry's
		return true
	}
	start := f.read(info, 4)
	if start == nil || start[0]&7 == 0 || start[0]&7 > 3 {
		return false
	}
	f.vouch(info, 4)
	codes := f.read(info+4, 2*int64(start[2]))
	for i := 0; i < len(codes) && start[0]&7 < 3; i += 2 {
		end, operation, operand := int64(codes[i]), codes[i+1]&0xf, codes[i+1]>>4
		i += 2 * slots[operation]
		if operation == allocateLarge {
			i += 2 * int(operand)
		}
		if end == 0 || operation != pushRegister && operation != allocateSmall {
			continue
		}
		last := f.read(function+end-1, 1)
		switch {
		case last == nil: // the code is packed
		case operation == pushRegister && last[0] == pushOpcode|operand&7, operation == allocateSmall && last[0] == 8*operand+8:
			f.vouch(function+end-1, 1)
		case operation == pushRegister:
			return false
		}
	}
	return true
}
