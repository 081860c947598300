// The receiver between frames, its CRC table, and the place of the stack.
#include "registers.h"

    .global __stack
    .set __stack, RING_START - 1

    .section .progmem.crc, "a", @progbits
    .balign 256
    .global crc_table
crc_table:
#include "crc.inc"

    .text
    .global receiver_poll
receiver_poll:
    receiver_enter
    rjmp byte_done
no_byte:
    receiver_leave
    ret
byte_done:
#include "serial.inc"
#include "receive.inc"
    rjmp byte_done
