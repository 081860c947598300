// The SENSE command: send zeros, and count the pulses that come back.
#pragma once

#include "registers.h"

#define SENSE_BYTES (sizeof(struct sense) + SENSE_PATTERN)

// SENSE_BYTES must be ready. Returns as commands_step does.
uint8_t sense(void);
