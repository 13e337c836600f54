//go:build !purego

#include "textflag.h"

// ROUNDS does four rounds of FIPS 180-4, section 6.2.2, with the words in w. SHA256RNDS2 takes its input from X0.
#define ROUNDS(at, abef, cdgh, w) \
	MOVOU       at(BX), X0     \
	PADDD       w, X0          \
	SHA256RNDS2 X0, abef, cdgh \
	PSHUFD      $0x0e, X0, X0  \
	SHA256RNDS2 X0, cdgh, abef

// SCHEDULE replaces the oldest four of the last sixteen words, w0, by the next four.
#define SCHEDULE(w0, w1, w2, w3) \
	SHA256MSG1 w1, w0      \
	MOVO       w3, X13     \
	PALIGNR    $4, w2, X13 \
	PADDD      X13, w0     \
	SHA256MSG2 w3, w0

// EARLY does four of the first sixteen rounds of both streams, whose words come from the blocks.
#define EARLY(at, a, b) \
	MOVOU  at(SI), a      \
	MOVOU  at(DI), b      \
	PSHUFB X14, a         \
	PSHUFB X14, b         \
	ROUNDS(at, X1, X2, a) \
	ROUNDS(at, X7, X8, b)

#define LATE(at, a0, a1, a2, a3, b0, b1, b2, b3) \
	SCHEDULE(a0, a1, a2, a3) \
	SCHEDULE(b0, b1, b2, b3) \
	ROUNDS(at, X1, X2, a0)   \
	ROUNDS(at, X7, X8, b0)

#define SIXTEEN(at) \
	LATE((at+0), X3, X4, X5, X6, X9, X10, X11, X12)  \
	LATE((at+16), X4, X5, X6, X3, X10, X11, X12, X9) \
	LATE((at+32), X5, X6, X3, X4, X11, X12, X9, X10) \
	LATE((at+48), X6, X3, X4, X5, X12, X9, X10, X11)

// ACCUMULATE adds the words from before the block, and stores the sums in their place.
#define ACCUMULATE(before, words) \
	MOVOU before, X13 \
	PADDD X13, words  \
	MOVOU words, before

DATA bigEndian<>+0(SB)/8, $0x0405060700010203
DATA bigEndian<>+8(SB)/8, $0x0c0d0e0f08090a0b
GLOBL bigEndian<>(SB), RODATA|NOPTR, $16

// func compressPair(constants *[64]uint32, stateA, stateB *[8]uint32, a, b *byte, blocks int)
TEXT ·compressPair(SB), NOSPLIT, $0-48
	MOVQ  constants+0(FP), BX
	MOVQ  stateA+8(FP), AX
	MOVQ  stateB+16(FP), DX
	MOVQ  a+24(FP), SI
	MOVQ  b+32(FP), DI
	MOVQ  blocks+40(FP), CX
	MOVOU bigEndian<>(SB), X14
	MOVOU (AX), X1
	MOVOU 16(AX), X2
	MOVOU (DX), X7
	MOVOU 16(DX), X8

block:
	EARLY(0, X3, X9)
	EARLY(16, X4, X10)
	EARLY(32, X5, X11)
	EARLY(48, X6, X12)
	SIXTEEN(64)
	SIXTEEN(128)
	SIXTEEN(192)
	ACCUMULATE((AX), X1)
	ACCUMULATE(16(AX), X2)
	ACCUMULATE((DX), X7)
	ACCUMULATE(16(DX), X8)
	ADDQ $64, SI
	ADDQ $64, DI
	DECQ CX
	JNZ  block
	RET
