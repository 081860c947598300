// SHADE: blending and dithering. The next refresh is worked out while one is drawn, a little at a time.
#pragma once

#include <stdbool.h>

#include "spec.h"

#define SHADE_ARGUMENTS(lanes) (sizeof(struct shade) + (lanes) * sizeof(struct lane_budget))

// It borrows one of these from each frame buffer, behind the longest frame that it shades.
struct shade_memory {
    uint16_t values[SHADE_WHOLE];
    uint8_t refresh[SHADE_WHOLE];
};

void shade_init(struct shade_memory *first, struct shade_memory *second);

// Where the next SHADE's values are to be gathered, or NULL while so many bytes are not yet free.
uint8_t *shade_room(unsigned bytes);

bool shade_acceptable(const uint8_t *arguments);
bool shade_can_start(void);
void shade_start(const uint8_t *arguments, const struct settings *lanes, unsigned count);

// From shade_start until the first refresh of that SHADE has begun.
bool shade_is_owed(void);

// Work out some more of the next refresh. False if there is nothing to do for now.
bool shade_work(void);

// Draw the next refresh if it is ready and due. Returns the time of its latch, or else 0.
uint64_t shade_draw(void);

// When a refresh that is ready will be due, or 0 if there is none.
uint64_t shade_due(void);

// Neither may come while a refresh is owed. After the second, the next blend is from black.
void shade_stop(void);
void shade_forget(void);
