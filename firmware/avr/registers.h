// The receiver's state lives in r2-r17, so that it costs nothing to reach inside a bit.
// Every C file includes this header, which keeps the compiler out of those registers.
// Link-time optimisation would lose that reservation: build without it.
#pragma once

#include "board.h"

// What the receiver has seen, as bits of EVENTS. The C code clears them.
#define EVENTS GPIOR0
#define EVENT_INTACT 0
#define EVENT_SYNC 1
#define EVENT_DAMAGED 2
#define EVENT_SEQUENCE 3
#define EVENT_OVERFLOW 4

// No stream packet has this sequence number, so expecting it closes the stream.
#define CLOSED 0xFF

// `field` is one bit that moves up for each byte outside the payload. It is 0 in a spoilt packet.
#define FIELD_NONE 0
#define FIELD_TAG 2
#define FIELD_LENGTH 3
#define FIELD_COMPLETE 5

#ifdef __ASSEMBLER__

#define write r2       // pair: where the next payload byte goes; held in X while receiving
#define head r4        // pair: the end of the checked bytes
#define tail r6        // pair: the first byte still needed
#define tail_hi r7
#define ready r8       // pair: checked bytes not yet taken
#define ready_hi r9
#define crc r10        // pair
#define crc_hi r11
#define run r12        // bytes up to and including the next COBS code
#define tag r13        // of the packet being received
#define length r14     // of its payload
#define left r15       // payload bytes still to come, plus one
#define field r16
#define expected r17   // the next sequence number

// Scratch, while receiving.
#define seen r0        // the OR of the serial status bytes read
#define zero r1
#define input ZL
#define ring_start r2  // pair: a constant, in the place of `write`

// Scratch, while drawing. Y reads the ring.
#define data r18       // the byte on the wire
#define next r19       // the byte after it
#define high r20       // the port with the pin high
#define low r21
#define step r22       // ring bytes that a pixel uses up: 0 repeats one pixel
#define phase r23      // bytes left in this pixel
#define pixels r24     // pair: pixels left, this one included

// Scratch, while sending zeros. Y points at the hardware's counter.
#define count0 r22     // the pulses so far, from the low byte, which is the counter's last reading
#define count1 r23
#define count2 r18
#define bytes r24      // pair: bytes left, this one included

#define STRIP_PORT _SFR_IO_ADDR(STRIP_OUTPUT)
#define EVENTS_IO _SFR_IO_ADDR(EVENTS)

// Run a one-cycle instruction if the zero flag is set. Two cycles either way.
.macro when condition, instruction:vararg
    .ifnc \condition, eq
    .error "`when` knows only eq"
    .endif
    brne .+2
    \instruction
.endm

// Take up and put down the part of the receiver's state that is in scratch registers.
.macro receiver_enter
    movw XL, write
    ldi ZL, lo8(RING_START)
    ldi ZH, hi8(RING_START)
    movw ring_start, ZL
    lds seen, receiver_seen
.endm

.macro receiver_leave
    movw write, XL
    sts receiver_seen, seen
.endm

#else

register uint8_t *ring_write __asm__("r2");
register uint8_t *ring_head __asm__("r4");
register uint8_t *ring_tail __asm__("r6");
register uint16_t ring_ready __asm__("r8");
register uint16_t receiver_crc __asm__("r10");
register uint8_t receiver_run __asm__("r12");
register uint8_t receiver_tag __asm__("r13");
register uint8_t receiver_length __asm__("r14");
register uint8_t receiver_left __asm__("r15");
register uint8_t receiver_field __asm__("r16");
register uint8_t receiver_expected __asm__("r17");

#endif
