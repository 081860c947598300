// A second way in, for when the first page of flash has been erased.
//
// Optiboot 4.4 erases that page on a byte of 0x64 and any three more, before it checks anything,
// and a show's frames can look like that to it after the reset button. The page has only the
// vectors, of which this firmware uses none but reset. An erased word runs as `sbrs r31, 7`, so the
// CPU passes through to here, though it may skip the first instruction.
#include "board.h"

#ifdef __AVR_ATmega328P__
#if _VECTORS_SIZE > SPM_PAGESIZE
#error "The vectors must end in the first page."
#endif
    .section .vectors, "ax", @progbits // the linker puts this straight after the C library's
    .balign SPM_PAGESIZE
    nop
    jmp __init
#endif
