// uint16_t output_draw(uint16_t pixels, uint8_t step): see output.h.
//
// The budget: a byte is 160 cycles, of which the edges take 32. The other 128 hold two passes of
// the receiver and one of next_byte.inc. gen/weave.py places them; `make firmware` leaves the
// result in build/firmware/loops.inc, with the cycle of every instruction.
#include "registers.h"

    .text
    .global output_draw
output_draw:
    push YL
    push YH
    receiver_enter
    in low, STRIP_PORT
    lds high, output_mask
    or high, low
    lds phase, output_channels
    sub ready, step
    sbc ready_hi, zero
    movw YL, tail
    ld data, Y+
    cpi YH, hi8(RING_END)
    when eq, movw YL, ring_start
    clt
    lds next, output_waveform
#include "loops.inc"
drawn:
    receiver_leave
    pop YH
    pop YL
    ret
