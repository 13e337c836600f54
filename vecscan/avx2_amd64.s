//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// ACCEPT sets each byte of out to the buckets that accept the byte at the same place in the 32 from at(SI)(AX).
// Y14 holds 0x0f in every byte.
#define ACCEPT(at, lowTable, highTable, out) \
	VMOVDQU at(SI)(AX*1), out   \
	VPSRLW  $4, out, Y12        \
	VPAND   Y14, out, out       \
	VPAND   Y14, Y12, Y12       \
	VPSHUFB out, lowTable, out  \
	VPSHUFB Y12, highTable, Y12 \
	VPAND   Y12, out, out

// FILTER sets each byte of out to the buckets that accept at all four depths. Loading again one byte further on is
// cheaper than shifting across the two lanes of a register.
#define FILTER(at, out) \
	ACCEPT(at+0, Y0, Y1, out) \
	ACCEPT(at+1, Y2, Y3, Y11) \
	VPAND Y11, out, out       \
	ACCEPT(at+2, Y4, Y5, Y11) \
	VPAND Y11, out, out       \
	ACCEPT(at+3, Y6, Y7, Y11) \
	VPAND Y11, out, out

// func searchAVX2(f *filter, data []byte) (offset int, passed uint64)
TEXT ·searchAVX2(SB), NOSPLIT, $0-48
	MOVQ f+0(FP), DI
	MOVQ data_base+8(FP), SI
	MOVQ data_len+16(FP), CX
	XORL AX, AX                  // offset
	XORL BX, BX                  // passed
	SUBQ $const_searchWindow, CX // the last offset with a whole window
	JLT  done

	VBROADCASTI128 0(DI), Y0
	VBROADCASTI128 16(DI), Y1
	VBROADCASTI128 32(DI), Y2
	VBROADCASTI128 48(DI), Y3
	VBROADCASTI128 64(DI), Y4
	VBROADCASTI128 80(DI), Y5
	VBROADCASTI128 96(DI), Y6
	VBROADCASTI128 112(DI), Y7
	MOVL           $0x0f, DX
	VMOVD          DX, X14
	VPBROADCASTB   X14, Y14

	PCALIGN $32

stride:
	FILTER(0, Y8)
	FILTER(32, Y9)
	VPOR   Y8, Y9, Y10
	VPTEST Y10, Y10
	JNE    found
	ADDQ   $const_searchStride, AX
	CMPQ   AX, CX
	JLE    stride
	JMP    done

found:
	VPXOR     Y10, Y10, Y10
	VPCMPEQB  Y10, Y8, Y8
	VPCMPEQB  Y10, Y9, Y9
	VPMOVMSKB Y8, BX
	VPMOVMSKB Y9, DX
	SHLQ      $32, DX
	ORQ       DX, BX
	NOTQ      BX

done:
	VZEROUPPER
	MOVQ AX, offset+32(FP)
	MOVQ BX, passed+40(FP)
	RET

// func isZeroAVX2(data []byte) bool
TEXT ·isZeroAVX2(SB), NOSPLIT, $0-25
	MOVQ  data_base+0(FP), SI
	MOVQ  data_len+8(FP), CX
	TESTQ CX, CX
	JEQ   done

stride:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	VPOR    64(SI), Y0, Y0
	VPOR    96(SI), Y1, Y1
	VPOR    Y1, Y0, Y0
	VPTEST  Y0, Y0
	JNE     done
	ADDQ    $const_zeroStride, SI
	SUBQ    $const_zeroStride, CX
	JNE     stride

done:
	SETEQ ret+24(FP) // every way here leaves the answer in ZF
	VZEROUPPER
	RET
