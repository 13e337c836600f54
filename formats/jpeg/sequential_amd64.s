//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// PEEK is window.peek at BX, which is at most the limit.
#define PEEK(into) \
	MOVL   BX, R12                       \
	SHRL   $3, R12                       \
	MOVQ   window_data(SI)(R12*1), into  \
	BSWAPQ into                          \
	MOVL   BX, R12                       \
	ANDL   $7, R12                       \
	SHLXQ  R12, into, into

// func skipBMI2(b *batch, w *window, tables *skipEntry, wanted uint)
//
// AX the entry's high byte, BX position, CX k, DX blocks, SI window, DI table, R8 next, R9 order, R10 tables, R11 batch, R14 zero.
TEXT ·skipBMI2(SB), NOSPLIT, $0-32
	MOVQ b+0(FP), R11
	MOVQ w+8(FP), SI
	MOVQ tables+16(FP), R10
	MOVQ batch_position(R11), BX
	MOVQ batch_k(R11), CX
	MOVQ batch_blocks(R11), DX
	MOVQ batch_order(R11), R9
	XORL R14, R14
	CMPQ DX, wanted+24(FP)
	JAE  done
	CMPQ BX, window_limit(SI)
	JHI  done

	MOVWLZX (R9)(DX*2), DI
	LEAQ    (R10)(DI*2), DI
	LEAQ    (2*const_skipSize)(DI), R15 // the table for the rest of this block
	TESTL   CX, CX
	CMOVQNE R15, DI
	PEEK(R8)

	PCALIGN $64

loop:
	SHRQ    $(64-const_skipBits), R8
	MOVBLZX (DI)(R8*2), R13 // two loads are quicker than taking the entry apart
	MOVBLZX 1(DI)(R8*2), AX
	PEEK(R8)
	SHLXQ   R13, R8, R8
	ADDL    AX, CX
	TESTL   $const_coefficients, CX
	JNE     overshot
	ADDL    R13, BX
	MOVL    BX, (batch_starts+4)(R11)(DX*4)

	// The carry says that the block has ended.
	MOVWLZX 2(R9)(DX*2), R12
	LEAQ    (R10)(R12*2), R12
	LEAQ    (2*const_skipSize)(R12), R13
	MOVQ    R15, DI
	BTL     $7, AX
	CMOVQCS R12, DI
	CMOVQCS R13, R15
	CMOVLCS R14, CX
	ADCL    $0, DX

	CMPQ DX, wanted+24(FP)
	JAE  done
	CMPQ BX, window_limit(SI)
	JLS  loop
	JMP  done

overshot:
	SUBL AX, CX

done:
	MOVQ BX, batch_position(R11)
	MOVQ CX, batch_k(R11)
	MOVQ DX, batch_blocks(R11)
	RET
