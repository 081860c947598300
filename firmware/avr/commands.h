// The commands in the checked byte stream.
#pragma once

#include "registers.h"

// What commands_step returns when it does not return a FAULT_ value.
#define STEP_WAITING 0
#define STEP_DONE 0xFF

extern struct settings settings;

// The pins that were configured with a timeout, as bits of the strip's port.
extern uint8_t commands_to_blank;

// Run the next command if enough of it has arrived.
uint8_t commands_step(void);

// Forget a command that has only partly arrived.
void commands_reset(void);

// Call once a millisecond while waiting.
void commands_tick(void);

// Turn those pins' strips off. This empties the ring and closes the stream.
void commands_blank(void);
