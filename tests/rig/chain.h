// A strip as a chain of pixels with a DOUT. chain.py describes it. Times are in nanoseconds.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define CHAIN_EDGES (1 << 15) // more than can be on their way through the longest chain

enum fault { WHOLE, BREAK, STUCK_HIGH, LOSE, ADD, FLIP, FLAKY };

// The pixels on one side of the fault.
struct run {
    int first, pixels;
    int bits;    // that it has kept of this frame
    double fell; // when the last pulse into it ended
};

struct chain {
    int pixel_bits;
    double delay, threshold, t0h, t1h, reset;
    enum fault fault;
    double chance;
    uint32_t random;
    bool open; // a flaky joint, during this frame
    struct run before, after;
    uint8_t *taken, *shown, *ever_shown;
    int returned, struck;
    double edges[CHAIN_EDGES]; // of DOUT, from `edges_out` on: the even ones rise
    unsigned edges_in, edges_out;
};

void chain_pulse(struct chain *, double rose, double high);
void chain_advance(struct chain *, double now);

// The fault, if it is on the wire from the last pixel, or else WHOLE.
enum fault chain_end(const struct chain *);
