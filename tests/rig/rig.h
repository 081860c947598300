// The simulated board: simavr's CPU, with a USART and a strip of our own. Times are in cycles.
#pragma once

#include <sim_avr.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CPU_HZ 16e6
#define QUEUE (1 << 17)
#define STRIP_BYTES (1 << 16)

struct symbol {
    double start, bit; // when its start bit begins, and how long a bit lasts
    uint8_t value;
};

struct uart {
    avr_t *avr;
    struct symbol line[QUEUE]; // on their way to the board
    unsigned line_in, line_out;
    double line_free;
    bool begun;                // the first of those has sent its start bit
    uint16_t held[3];          // the FIFO, then the shift register: a byte and its error flags
    int count;
    bool overran;
    uint64_t overruns;
    struct symbol sent[QUEUE]; // by the board
    unsigned sent_count;
    double tx_free;
    uint8_t mode;              // the writable bits of UCSR0A
    bool tx_pending;           // TXC will be set when the transmitter empties
    uint32_t random;
};

enum { T0H, T1H, T0L, T1L, PERIOD, RESET, TIMINGS };

struct range {
    double low, high; // nanoseconds, inclusive
};

typedef void frame_handler(const uint8_t *data, int size, uint64_t start, uint64_t latch);
typedef void fault_handler(const char *what, double nanoseconds, uint64_t cycle);
typedef void edge_handler(int level, uint64_t cycle);

struct strip {
    struct range limit[TIMINGS], seen[TIMINGS];
    int pixel_bits, bits, last_bit;
    bool level, cut; // cut: the board was reset during this frame
    uint64_t rose, fell, start;
    uint8_t data[STRIP_BYTES];
    frame_handler *on_frame;
    fault_handler *on_fault;
    edge_handler *on_edge;
};

void uart_attach(struct uart *, avr_t *);
void uart_reset(struct uart *);
void uart_advance(struct uart *);

void strip_drive(struct strip *, bool level, uint64_t cycle);
void strip_advance(struct strip *, uint64_t cycle);
