//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The truth table that makes VPTERNLOG the AND of its three operands.
#define AND3 $0x80

// LOOKUP sets each byte of low and high to the buckets that accept that nibble of the byte at the same place in the
// 64 from at(SI)(AX). Z14 holds 0x0f in every byte.
#define LOOKUP(at, lowTable, highTable, low, high) \
	VMOVDQU64 at(SI)(AX*1), low  \
	VPSRLW    $4, low, high      \
	VPANDQ    Z14, low, low      \
	VPANDQ    Z14, high, high    \
	VPSHUFB   low, lowTable, low \
	VPSHUFB   high, highTable, high

// func searchAVX512(f *filter, data []byte) (offset int, passed uint64)
TEXT ·searchAVX512(SB), NOSPLIT, $0-48
	MOVQ f+0(FP), DI
	MOVQ data_base+8(FP), SI
	MOVQ data_len+16(FP), CX
	XORL AX, AX                  // offset
	XORL BX, BX                  // passed
	SUBQ $const_searchWindow, CX // the last offset with a whole window
	JLT  done

	VBROADCASTI32X4 0(DI), Z0
	VBROADCASTI32X4 16(DI), Z1
	VBROADCASTI32X4 32(DI), Z2
	VBROADCASTI32X4 48(DI), Z3
	VBROADCASTI32X4 64(DI), Z4
	VBROADCASTI32X4 80(DI), Z5
	VBROADCASTI32X4 96(DI), Z6
	VBROADCASTI32X4 112(DI), Z7
	MOVL            $0x0f, DX
	VPBROADCASTB    DX, Z14

	PCALIGN $32

stride:
	LOOKUP(0, Z0, Z1, Z8, Z9)
	LOOKUP(1, Z2, Z3, Z10, Z11)
	VPTERNLOGQ AND3, Z10, Z11, Z8
	LOOKUP(2, Z4, Z5, Z10, Z11)
	VPTERNLOGQ AND3, Z10, Z11, Z9
	LOOKUP(3, Z6, Z7, Z10, Z11)
	VPTERNLOGQ AND3, Z10, Z11, Z8
	VPTESTMB   Z8, Z9, K1
	KORTESTQ   K1, K1
	JNE        found
	ADDQ       $const_searchStride, AX
	CMPQ       AX, CX
	JLE        stride
	JMP        done

found:
	KMOVQ K1, BX

done:
	VZEROUPPER
	MOVQ AX, offset+32(FP)
	MOVQ BX, passed+40(FP)
	RET

// func isZeroAVX512(data []byte) bool
TEXT ·isZeroAVX512(SB), NOSPLIT, $0-25
	MOVQ  data_base+0(FP), SI
	MOVQ  data_len+8(FP), CX
	TESTQ CX, CX
	JEQ   done

stride:
	VMOVDQU64 (SI), Z0
	VPORQ     64(SI), Z0, Z0
	VPTESTMD  Z0, Z0, K1
	KORTESTW  K1, K1
	JNE       done
	ADDQ      $const_zeroStride, SI
	SUBQ      $const_zeroStride, CX
	JNE       stride

done:
	SETEQ ret+24(FP) // every way here leaves the answer in ZF
	VZEROUPPER
	RET
