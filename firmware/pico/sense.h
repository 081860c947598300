// SENSE: send a test frame on the one lane, and report what comes back on an input.
#pragma once

#include "capture.h"

#define SENSE_MEMORY (CAPTURE_MEMORY + MAX_SENSE_ZEROS + SENSE_PATTERN)

// Returns the time at which to finish, or 0 if it is refused. It has the memory until then.
uint64_t sense_start(const uint8_t *arguments, const struct settings *lane,
                     uint8_t memory[SENSE_MEMORY]);
// False if there is no more to do for now.
bool sense_work(void);
void sense_finish(void);
