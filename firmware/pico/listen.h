// LISTEN: report each frame that another controller sends to an input.
#pragma once

#include "capture.h"

bool listen_acceptable(const uint8_t *arguments);
// It has the memory until it stops.
void listen_start(const uint8_t *arguments, uint8_t memory[CAPTURE_MEMORY]);
// False if there is no more to do for now.
bool listen_work(void);
void listen_stop(void);
