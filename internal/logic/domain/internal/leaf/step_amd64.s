//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// These shifts bring the bit of each lane to the sign, by which a masked load goes.
DATA toSign<>+0(SB)/8, $63
DATA toSign<>+8(SB)/8, $62
DATA toSign<>+16(SB)/8, $61
DATA toSign<>+24(SB)/8, $60
DATA toSign<>+32(SB)/8, $59
DATA toSign<>+40(SB)/8, $58
DATA toSign<>+48(SB)/8, $57
DATA toSign<>+56(SB)/8, $56
GLOBL toSign<>(SB), RODATA|NOPTR, $64

// HALF does four lanes. The masks are in Y0 and Y1, and the operands at AX and BX in the arena.
#define HALF(offset, shifts) \
	VPSLLVQ     shifts, Y0, Y2; \
	VPSLLVQ     shifts, Y1, Y3; \
	VMASKMOVPD  offset(SI)(AX*1), Y2, Y2; \
	VMASKMOVPD  offset+64(SI)(AX*1), Y3, Y3; \
	VMULPD      offset(SI)(BX*1), Y2, Y2; \
	VFMADD231PD offset+64(SI)(BX*1), Y3, Y2; \
	VMINPD      Y13, Y2, Y2; \
	VMOVUPD     Y2, offset(DI)

// func sumTermsAVX2(result, arena []entry, own []places, runs []run, ceiling float64)
TEXT ·sumTermsAVX2(SB), NOSPLIT, $0-104
	MOVQ         result_base+0(FP), DI
	MOVQ         arena_base+24(FP), SI
	MOVQ         own_base+48(FP), R8
	MOVQ         own_len+56(FP), R9
	MOVQ         runs_base+72(FP), R10
	MOVQ         runs_len+80(FP), R11
	VBROADCASTSD ceiling+96(FP), Y13
	VMOVDQU      toSign<>+0(SB), Y11
	VMOVDQU      toSign<>+32(SB), Y12

nextRun:
	VPBROADCASTQ run_masks(R10), Y0
	VPBROADCASTQ run_masks+8(R10), Y1
	MOVL         run_base(R10), DX
	XORL         CX, CX

nextEntry:
	MOVL    (R8)(CX*4), BX
	ADDL    DX, BX
	MOVWLZX BX, AX
	SHRL    $16, BX
	SHLL    $6, AX
	SHLL    $6, BX
	HALF(0, Y11)
	HALF(32, Y12)
	VPSRLQ  $8, Y0, Y0
	VPSRLQ  $8, Y1, Y1
	ADDQ    $64, DI
	INCQ    CX
	CMPQ    CX, R9
	JLT     nextEntry
	ADDQ    $run__size, R10
	DECQ    R11
	JNZ     nextRun
	VZEROUPPER
	RET
