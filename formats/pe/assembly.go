package pe

import (
	"bytes"
	"debug/pe"
	"strings"

	"sherd/core"
	"sherd/formats/internal/threshold"
)

func (f *file) isAssembly() bool {
	return f.directory[pe.IMAGE_DIRECTORY_ENTRY_COM_DESCRIPTOR].Length > 0
}

// checkAssembly takes the metadata of a .NET assembly (ECMA-335, II.24.2).
func (f *file) checkAssembly() bool {
	const cliHeaderSize, rootSize = 72, 16
	if !f.isAssembly() {
		return true
	}
	cli := f.read(f.directory[pe.IMAGE_DIRECTORY_ENTRY_COM_DESCRIPTOR].Offset, cliHeaderSize)
	if cli == nil {
		return false
	}
	metadata := runOf(cli[8:])
	root := f.read(metadata.Offset, min(metadata.Length, core.SectorSize))
	if len(root) < rootSize || string(root[:4]) != "BSJB" || rootSize+u32(root[12:])+4 > int64(len(root)) {
		return false
	}
	list := root[rootSize+u32(root[12:]):]
	count := le.Uint16(list[2:])
	for list = list[4:]; count > 0; count-- {
		if len(list) < 12 {
			return false
		}
		name, _, _ := bytes.Cut(list[8:], []byte{0})
		stream := runOf(list)
		stream.Offset += metadata.Offset
		if stream.End() > metadata.End() || !f.checkStream(string(name), stream) {
			return false
		}
		list = list[min(len(list), 12+len(name)&^3):]
	}
	return true
}

func (f *file) checkStream(name string, stream core.Run) bool {
	switch name {
	case "#~":
		return f.checkMethods(stream) && f.part(stream).Inspect(unlikeTables)
	case "#Strings":
		return f.part(stream).Inspect(unlikeNames)
	case "#US", "#Blob":
		f.part(stream).MarkPlausible()
		return f.checkBlobs(stream, name == "#US")
	}
	return true
}

// checkBlobs takes a heap of values that each follow their length (II.24.2.4). A string ends in a flag.
func (f *file) checkBlobs(heap core.Run, strings bool) bool {
	for at, empty := heap.Offset, 0; at < heap.End(); {
		start := f.read(at, min(4, heap.End()-at))
		if start == nil {
			return false
		}
		size, skip := int64(start[0]), int64(1)
		if size >= 0xc0 && len(start) == 4 {
			size, skip = int64(be.Uint32(start)&0x3fffffff), 4
		} else if size >= 0x80 && len(start) > 1 {
			size, skip = int64(be.Uint16(start)&0x7fff), 2
		}
		at += skip + size
		empty++
		if size > 0 {
			empty = 0
		}
		if at > heap.End() || empty > threshold.PEHeapZeros {
			return false
		}
		if strings && size > 0 {
			if flag := f.read(at-1, 1); size&1 == 0 || flag == nil || flag[0] > 1 {
				return false
			}
			f.vouch(at-1, 1)
		}
	}
	return true
}

// methodTable finds the rows of MethodDef, whose place depends on the sizes of all before it (II.24.2.6).
func (f *file) methodTable(stream core.Run) (rows core.Run, rowSize int64) {
	const (
		module, typeRef, typeDef, field, methodDef, param = 0, 1, 2, 4, 6, 8
		moduleRef, typeSpec, assemblyRef                  = 0x1a, 0x1b, 0x23
		headerSize                                        = 24
	)
	start := f.read(stream.Offset, headerSize)
	if start == nil {
		return rows, 0
	}
	var count [64]int64
	at := stream.Offset + headerSize
	for table := range count {
		if le.Uint64(start[8:])>>table&1 != 0 {
			if data := f.read(at, 4); data != nil {
				count[table] = u32(data)
			}
			at += 4
		}
	}
	index := func(tagBits int, tables ...int) int64 {
		for _, table := range tables {
			if count[table] >= 1<<(16-tagBits) {
				return 4
			}
		}
		return 2
	}
	text, guid, blob := 2<<(start[6]&1), 2<<(start[6]>>1&1), 2<<(start[6]>>2&1)
	at += count[module]*int64(2+text+3*guid) + count[field]*int64(2+text+blob) +
		count[typeRef]*(int64(2*text)+index(2, module, moduleRef, assemblyRef, typeRef)) +
		count[typeDef]*(int64(4+2*text)+index(2, typeDef, typeRef, typeSpec)+index(0, field)+index(0, methodDef))
	if count[module] != 1 {
		return rows, 0
	}
	rowSize = int64(8+text+blob) + index(0, param)
	return core.Run{Offset: at, Length: count[methodDef] * rowSize}, rowSize
}

func (f *file) checkMethods(stream core.Run) bool {
	const codeType = 3 // zero for intermediate language
	rows, rowSize := f.methodTable(stream)
	if rowSize == 0 || rows.End() > stream.End() {
		return false
	}
	for at := rows.Offset; at < rows.End(); at += rowSize {
		if row := f.read(at, rowSize); row == nil || u32(row) != 0 && row[4]&codeType == 0 && !f.checkMethodBody(u32(row)) {
			return false
		}
	}
	return true
}

// operands gives what follows each opcode (ECMA-335, partition III): a digit for so many bytes, t for a token, s for a
// table of jumps, e for a second opcode, and a dash if there is no such instruction.
const (
	operands = "0000000000000011" + "1111000000000001" + "4848-00ttt011111" + "1111111144444444" +
		"44444s0000000000" + "0000000000000000" + "000000000000000t" + "tttttt0--t0ttttt" +
		"tt0000000000tt0t" + "0000000000000000" + "000ttt----------" + "---00000000-----" +
		"--t0--t---------" + "t000000000000410" + "0---------------" + "--------------e-"
	extendedOperands = "000000tt-2222220" + "-0100tt0010-t00"
)

// tokenKinds lists the tables and the heap that an instruction can refer to.
const tokenKinds = "\x01\x02\x04\x06\x0a\x11\x1b\x2b\x70"

// checkMethodBody takes a tiny or a fat header (II.25.4) and the code after it.
func (f *file) checkMethodBody(address int64) bool {
	const tiny, fat, fatSize = 2, 3, 12
	start := f.read(address, 1)
	if start == nil {
		return false
	}
	skip, size := int64(1), int64(start[0]>>2)
	if start[0]&3 != tiny {
		start = f.read(address, fatSize)
		if start == nil || start[0]&3 != fat || start[1]>>4 != fatSize/4 {
			return false
		}
		skip, size = fatSize, u32(start[4:])
	}
	f.vouch(address, skip+size)
	code := f.read(address+skip, size)
	return int64(len(code)) == size && decodes(code)
}

// decodes reports that code is a whole number of instructions. Zero is nop, of which compilers write few in a row.
func decodes(code []byte) bool {
	at, nops := int64(0), 0
	for end := int64(len(code)); at < end; {
		nops++
		if code[at] != 0 {
			nops = 0
		}
		operand := operands[code[at]]
		at++
		if operand == 'e' && at < end && int(code[at]) < len(extendedOperands) {
			operand, at = extendedOperands[code[at]], at+1
		}
		switch {
		case nops > threshold.PENops:
			return false
		case operand >= '0' && operand <= '8':
			at += int64(operand - '0')
		case operand == 't' && at+4 <= end && strings.IndexByte(tokenKinds, code[at+3]) >= 0:
			at += 4
		case operand == 's' && at+4 <= end:
			at += 4 + 4*u32(code[at:])
		default:
			return false
		}
	}
	return at == int64(len(code))
}
