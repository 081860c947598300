// The stream of commands. One frame is gathered while the one before it is drawn.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum step { STEP_DONE, STEP_NEEDS_BYTES, STEP_NEEDS_PINS, STEP_REFUSED };

extern unsigned timeout_ms;

// Give it more of the stream, once it needs bytes. They must stay until it needs more.
void commands_feed(const uint8_t *bytes, unsigned count);
enum step commands_step(void);

// Forget all that has not begun to be drawn, and stop listening.
void commands_reset(void);

// The time at which the pins will be free, or 0 if they are. commands_watch_pins notices it.
uint64_t commands_busy_until(void);
void commands_watch_pins(void);

// Read some of what SENSE or LISTEN has captured. False if there is no more for now.
bool commands_read_input(void);

void commands_blank(void);
