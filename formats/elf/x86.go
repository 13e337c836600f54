package elf

// What follows each x86 opcode, sixteen to a line, after the opcode maps in appendix A of Intel's Software Developer's
// Manual, volume 2:
//
//	.  nothing            m  a ModRM operand      p  another opcode, since this is a prefix
//	1  one byte           b  ModRM and a byte     v  the rest of a VEX or EVEX prefix
//	2  two bytes          w  ModRM and a word
//	3  three bytes        z  a word               q  a word, or eight bytes after REX.W
//	x  not an opcode      a  an address           8  a third opcode byte and ModRM; with 9, also a byte
//
// A word has four bytes, or two after the operand-size prefix. Far jumps and decimal arithmetic are left out.
const (
	x86OneByte = "" +
		"mmmm1zxxmmmm1zxx" + "mmmm1zxxmmmm1zxx" + "mmmm1zpxmmmm1zpx" + "mmmm1zpxmmmm1zpx" +
		"................" + "................" + "xxvmppppzw1b...." + "1111111111111111" +
		"bwxbmmmmmmmmmmmm" + "..........x....." + "aaaa....1z......" + "11111111qqqqqqqq" +
		"bb2.vvbw3.2..1x." + "mmmmxxx.mmmmmmmm" + "11111111zzx1...." + "p.pp..bw......mm"
	x86TwoByte = "" +
		"mmmmx.....x.xm.b" + "mmmmmmmmmmmmmmmm" + "mmmmxxxxmmmmmmmm" + "......x.8x9xxxxx" +
		"mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "bbbbmmm.mmxxmmmm" +
		"zzzzzzzzzzzzzzzz" + "mmmmmmmmmmmmmmmm" + "...mbmxx...mbmmm" + "mmmmmmmmmmbmmmmm" +
		"mmbmbbbm........" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm"
)

const longestInstruction = 15

// x86Instruction is an instruction that is being read.
type x86Instruction struct {
	// bytes has room for a longest run of prefixes, and all that can follow it.
	bytes          [2*longestInstruction + 2]byte
	at             int
	wide           bool
	halfWord, rexW bool
}

// x86Length returns the length of the instruction that starts code, or zero if there is none.
func x86Length(code []byte, wide bool) int {
	in := x86Instruction{wide: wide}
	n := copy(in.bytes[:longestInstruction], code)
	if !in.readOperands(in.readOpcode()) || in.at > n {
		return 0
	}
	return in.at
}

func (in *x86Instruction) next() byte {
	in.at++
	return in.bytes[in.at-1]
}

// readOpcode passes the prefixes and the opcode, and returns the form of what follows.
func (in *x86Instruction) readOpcode() (form byte) {
	const escape, operandSize, rex, rexW, unaryGroup = 0x0f, 0x66, 0x40, 8, 0xf6
	for {
		opcode := in.next()
		switch {
		case in.wide && opcode&0xf0 == rex:
			in.rexW = opcode&rexW != 0
		case x86OneByte[opcode] == 'p':
			in.halfWord = in.halfWord || opcode == operandSize
		case x86OneByte[opcode] == 'v':
			return in.readVectorOpcode(opcode)
		case opcode == escape:
			return x86TwoByte[in.next()]
		case opcode&^1 == unaryGroup && in.bytes[in.at]>>3&7 > 1: // of that group only TEST has the immediate
			return 'm'
		default:
			return x86OneByte[opcode]
		}
	}
}

// readVectorOpcode passes a VEX or EVEX prefix, which names one of the opcode maps.
func (in *x86Instruction) readVectorOpcode(prefix byte) (form byte) {
	const shortVEX, longVEX, twoByteMap, mapWithByte = 0xc5, 0xc4, 1, 3
	opcodeMap := in.next() & 7
	switch prefix {
	case shortVEX:
		opcodeMap = twoByteMap
	case longVEX:
		in.at++
	default:
		in.at += 2
	}
	opcode := in.next()
	switch opcodeMap {
	case twoByteMap:
		return x86TwoByte[opcode]
	case mapWithByte:
		return 'b'
	}
	return 'm'
}

func (in *x86Instruction) readOperands(form byte) bool {
	word := 4
	if in.halfWord && !in.rexW {
		word = 2
	}
	switch form {
	case '.':
	case '1', '2', '3':
		in.at += int(form - '0')
	case 'z', 'q':
		in.at += word
		if form == 'q' && in.rexW {
			in.at += 4
		}
	case 'a':
		in.at += encoding{wide: in.wide}.addrSize()
	case 'm':
		in.readModRM(0)
	case 'b':
		in.readModRM(1)
	case 'w':
		in.readModRM(word)
	case '8', '9':
		in.at++
		in.readModRM(int(form - '8'))
	default:
		return false
	}
	return true
}

// readModRM passes the ModRM byte, the SIB byte and displacement that it calls for, and an immediate of some size.
func (in *x86Instruction) readModRM(immediate int) {
	const register, hasSIB, noBase = 3, 4, 5
	modrm := in.next()
	mode, base := modrm>>6, modrm&7
	if mode != register && base == hasSIB {
		base = in.next() & 7
	}
	switch {
	case mode == 1:
		in.at++
	case mode == 2, mode == 0 && base == noBase:
		in.at += 4
	}
	in.at += immediate
}

// x86Starts marks where a function's instructions start. It returns nil unless they fill the function exactly.
func x86Starts(function []byte, wide bool) []bool {
	starts := make([]bool, len(function))
	for at := 0; at < len(function); {
		n := x86Length(function[at:], wide)
		if n == 0 {
			return nil
		}
		starts[at] = true
		at += n
	}
	return starts
}
