//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// NARROW keeps in each byte of out only the buckets that accept the byte at the same place in "in", which it
// overwrites. V30 holds 0x0f in every byte.
#define NARROW(in, lowTable, highTable, out) \
	VUSHR $4, in.B16, V24.B16               \
	VAND  V30.B16, in.B16, in.B16           \
	VTBL  V24.B16, [highTable.B16], V24.B16 \
	VTBL  in.B16, [lowTable.B16], in.B16    \
	VAND  V24.B16, in.B16, in.B16           \
	VAND  in.B16, out.B16, out.B16

// DEPTH narrows V16 to V19 by the 64 bytes at R5, and moves R5 one byte on.
#define DEPTH(lowTable, highTable) \
	VLD1 (R5), [V20.B16, V21.B16, V22.B16, V23.B16] \
	ADD  $1, R5                                     \
	NARROW(V20, lowTable, highTable, V16)           \
	NARROW(V21, lowTable, highTable, V17)           \
	NARROW(V22, lowTable, highTable, V18)           \
	NARROW(V23, lowTable, highTable, V19)

// WEIGH turns each non-zero byte of v into its own bit of a mask byte. V31 holds 1, 2, 4 … 128, twice.
#define WEIGH(v) \
	VCMTST v.B16, v.B16, v.B16 \
	VAND   V31.B16, v.B16, v.B16

// func searchNEON(f *filter, data []byte) (offset int, passed uint64)
TEXT ·searchNEON(SB), NOSPLIT, $0-48
	MOVD f+0(FP), R0
	MOVD data_base+8(FP), R1
	MOVD data_len+16(FP), R2
	MOVD ZR, R3                  // offset
	MOVD ZR, R4                  // passed
	SUBS $const_searchWindow, R2 // the last offset with a whole window
	BLT  done

	VLD1.P 64(R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1   (R0), [V4.B16, V5.B16, V6.B16, V7.B16]
	VMOVI  $0x0f, V30.B16

stride:
	ADD   R3, R1, R5
	VMOVI $0xff, V16.B16
	VMOVI $0xff, V17.B16
	VMOVI $0xff, V18.B16
	VMOVI $0xff, V19.B16
	DEPTH(V0, V1)
	DEPTH(V2, V3)
	DEPTH(V4, V5)
	DEPTH(V6, V7)
	VORR  V16.B16, V17.B16, V20.B16
	VORR  V18.B16, V19.B16, V21.B16
	VORR  V20.B16, V21.B16, V20.B16
	VMOV  V20.D[0], R6
	VMOV  V20.D[1], R7
	ORR   R7, R6
	CBNZ  R6, found
	ADD   $const_searchStride, R3
	CMP   R2, R3
	BLE   stride
	B     done

found:
	// NEON has no move-mask: three rounds of pairwise sums gather each eight weights into one byte.
	MOVD  $0x8040201008040201, R6
	VDUP  R6, V31.D2
	WEIGH(V16)
	WEIGH(V17)
	WEIGH(V18)
	WEIGH(V19)
	VADDP V17.B16, V16.B16, V16.B16
	VADDP V19.B16, V18.B16, V18.B16
	VADDP V18.B16, V16.B16, V16.B16
	VADDP V16.B16, V16.B16, V16.B16
	VMOV  V16.D[0], R4

done:
	MOVD R3, offset+32(FP)
	MOVD R4, passed+40(FP)
	RET

// func isZeroNEON(data []byte) bool
TEXT ·isZeroNEON(SB), NOSPLIT, $0-25
	MOVD data_base+0(FP), R0
	MOVD data_len+8(FP), R1
	CBZ  R1, done

stride:
	VLD1.P 64(R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1.P 64(R0), [V4.B16, V5.B16, V6.B16, V7.B16]
	VORR   V1.B16, V0.B16, V0.B16
	VORR   V3.B16, V2.B16, V2.B16
	VORR   V5.B16, V4.B16, V4.B16
	VORR   V7.B16, V6.B16, V6.B16
	VORR   V2.B16, V0.B16, V0.B16
	VORR   V6.B16, V4.B16, V4.B16
	VORR   V4.B16, V0.B16, V0.B16
	VMOV   V0.D[0], R2
	VMOV   V0.D[1], R3
	ORR    R3, R2
	CBNZ   R2, done
	SUB    $const_zeroStride, R1
	CBNZ   R1, stride

done:
	CMP  $0, R1 // bytes are left only after an early exit
	CSET EQ, R2
	MOVB R2, ret+24(FP)
	RET
