// The stream of commands. One frame is gathered while the one before it is drawn.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum step { STEP_DONE, STEP_NEEDS_BYTES, STEP_NEEDS_PINS, STEP_REFUSED };

extern unsigned timeout_ms;

void commands_init(void);

// Give it more of the stream, once it needs bytes. They must stay until it needs more.
void commands_feed(const uint8_t *bytes, unsigned count);
enum step commands_step(void);

// Forget all that has not begun to be drawn, and stop listening.
void commands_reset(void);

// The commands so far will not be over before this time. It is 0 once they are, though SHADE may
// go on refreshing.
uint64_t commands_busy_until(void);
bool commands_are_refreshing(void);

// Notice that the pins are free, and start the next refresh. It should be called again at the time
// of the next event, unless that is 0.
void commands_watch_pins(bool may_refresh);
uint64_t commands_next_event(void);

// So near that more work would make it late.
bool commands_refresh_is_near(uint64_t now);

// Read some of what SENSE or LISTEN has captured, or work out some of SHADE's next refresh.
// False if there is no more for now.
bool commands_work(void);

// Only while the pins are free.
void commands_blank(void);
