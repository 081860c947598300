// Times the pulses on an input. A PIO state machine counts, and DMA puts its words in a ring.
//
// Each pulse gives a word: what was left of the count for its high time, and for the low time after
// it. A count that ran out leaves -1. After a low time that ran out, which is a reset, one word
// tells how much longer the line stayed low.
#pragma once

#include <stdbool.h>

#include "spec.h"

#define CYCLES_PER_US (CPU_HZ / 1000000 * PIO_DIVIDER)
#define TICK_CYCLES 2 // the pin is looked at this often
#define TICKS_PER_US (CYCLES_PER_US / TICK_CYCLES)
#define STUCK_TICKS (66 * TICKS_PER_US)  // a high time runs out here, beyond what a reply can say
#define IDLE_WRAP_CYCLES ((2ull << 32) + 1) // the count after a reset goes round in this time

#define RING_BYTES (1 << 14)
#define CAPTURE_MEMORY (2 * RING_BYTES) // so that it holds a ring which is aligned to its size

struct capture {
    unsigned pin;
    unsigned reset_ticks; // a low time runs out here; under 65,535
    bool idle;            // begin as if after a reset, and not as if within a frame
    uint8_t *memory;      // CAPTURE_MEMORY bytes, which are the capture's until it stops
};

void capture_init(void);

// It takes the last lane's state machine. The pin becomes an input, pulled down, and stays one.
void capture_start(const struct capture *capture);
void capture_stop(void);

unsigned capture_waiting(void);
// Point at the next words, up to the ring's end, and return how many. They stay until skipped.
unsigned capture_peek(const uint32_t **words);
// False if newer words have overwritten some of them. The capture must then start again.
bool capture_skip(unsigned count);

static inline unsigned high_ticks(uint32_t word)
{
    return (uint16_t)(STUCK_TICKS - 1 - (word >> 16));
}

static inline unsigned low_ticks(uint32_t word, unsigned reset_ticks)
{
    return (uint16_t)(reset_ticks - 1 - word);
}

static inline uint64_t idle_cycles(uint32_t word)
{
    return (uint64_t)~word * TICK_CYCLES + 1;
}
