#include "textflag.h"

// func fetch(lines []uintptr)
TEXT ·fetch(SB), NOSPLIT, $0-24
	MOVQ  lines_base+0(FP), AX
	MOVQ  lines_len+8(FP), BX
	TESTQ BX, BX
	JEQ   done

next:
	MOVQ       (AX), CX
	PREFETCHT0 (CX)
	ADDQ       $8, AX
	DECQ       BX
	JNE        next

done:
	RET
