// A strip that judges its data pin. Times are in nanoseconds.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "chain.h"

#define STRIP_BYTES (1 << 16)

enum { T0H, T1H, T0L, T1L, PERIOD, RESET, TIMINGS };

struct range {
    double low, high; // inclusive
};

typedef void frame_handler(const uint8_t *data, int size, double start, double latch);
typedef void fault_handler(const char *what, double value, double time);
typedef void edge_handler(int level, double time);

struct strip {
    struct range limit[TIMINGS], seen[TIMINGS];
    int pixel_bits, bits, last_bit;
    bool level, cut; // cut: the board was reset during this frame
    double rose, fell, start;
    uint8_t data[STRIP_BYTES];
    frame_handler *on_frame;
    fault_handler *on_fault;
    edge_handler *on_edge;
    struct chain *chain; // its real pixels, if a test wants them
};

void strip_drive(struct strip *, bool level, double now);
void strip_advance(struct strip *, double now);
void strip_cut(struct strip *);
