// uint32_t output_zeros(uint16_t bytes, volatile uint8_t *counter): see output.h.
//
// output.S has no cycles to spare for a count, so this has loops of its own, with the same edges.
#include "registers.h"

    .text
    .global output_zeros
output_zeros:
    push YL
    push YH
    movw YL, r22
    receiver_enter
    in low, STRIP_PORT
    lds high, output_mask
    or high, low
    clr count0
    clr count1
    clr count2
    clt
    lds next, output_waveform
#include "zeros.inc"
drawn:
    mov r24, count2
    clr r25
    receiver_leave
    pop YH
    pop YL
    ret
