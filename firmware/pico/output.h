// The pins. Each lane has a PIO state machine, which a DMA channel feeds.
#pragma once

#include "spec.h"

void output_init(void);

// These three are only for when nothing is being drawn. A pin that is dropped stays low.
void output_drop_lanes(void);
void output_release_pins(void); // all that were ever driven are then only pulled down
void output_set_lane(unsigned lane, const struct settings *settings);

// Start every lane on its part of the frame. Returns the time by which all will have latched.
uint64_t output_draw(const uint8_t *frame, const struct settings *lanes, unsigned count);
