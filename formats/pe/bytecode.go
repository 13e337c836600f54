package pe

import (
	"strings"

	"sherd/formats/internal/threshold"
)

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
