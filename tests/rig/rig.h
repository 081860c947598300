// The simulated board: simavr's CPU, with a USART of our own. Times are in cycles.
#pragma once

#include <sim_avr.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CPU_HZ 16e6
#define QUEUE (1 << 17)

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

void uart_attach(struct uart *, avr_t *);
void uart_reset(struct uart *);
void uart_advance(struct uart *);

struct input {
    avr_t *avr;
    avr_irq_t *irq;
    char port;
    int bit;
    struct chain *chain; // or NULL
};

void input_attach(struct input *, avr_t *, char port, int bit, struct chain *);
void input_reset(struct input *);
void input_pull(struct input *, uint8_t pull_ups); // for a port whose writes simavr does not see
double input_advance(struct input *);              // returns the cycle of its next edge
