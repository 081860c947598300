// The strip's pin.
#pragma once

#include "registers.h"

extern uint8_t output_mask, output_channels, output_waveform;

// Clock pixels out of the ring while receiving. The first pixel must be ready. With a step of
// output_channels the bytes are taken; with 0 the first pixel is repeated and left in the ring.
// Returns the number of pixels not drawn. If that is not 0, the ring ran dry and must be emptied.
uint16_t output_draw(uint16_t pixels, uint8_t step);

// Clock out zero bytes, at least one, and follow an 8-bit counter that starts at 0.
// Returns its last reading, with all that has carried out of it.
uint32_t output_zeros(uint16_t bytes, volatile uint8_t *counter);
