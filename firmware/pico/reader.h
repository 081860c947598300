// Turns captured pulses into frames, bits and the extremes of their times, for SENSE and LISTEN.
#pragma once

#include "capture.h"

#define READER_BATCH 128 // the most bits that one step adds
#define READER_KEEPS 256 // the latest bytes

enum found {
    FOUND_NOTHING, // it has caught up, or nearly
    FOUND_MORE,    // there may be more to read at once
    FOUND_END,     // a reset has ended a frame
    FOUND_STUCK,   // the line has stuck high; it reads on after the next reset
    FOUND_OVERRUN, // pulses are lost; likewise
};

// All since the last clearing. The times are those of the latest frame's first edge.
extern struct reading {
    uint32_t bits;
    uint32_t began_us, gap_us;
} reading;

// With `idle` it takes the next pulse for the start of a frame. Without, it waits for a reset.
void reader_start(unsigned pin, unsigned threshold_ns, unsigned reset_us, bool idle,
                  uint8_t memory[CAPTURE_MEMORY]);
void reader_stop(void);

// Read a little, so that USB never waits long.
enum found reader_step(void);

// One of the latest bytes, by its place since the clearing. One that is not whole ends in zeros.
uint8_t reader_byte(uint32_t index);
struct read reader_times(void);
void reader_clear(void);
