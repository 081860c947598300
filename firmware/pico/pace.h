// How much of its new light a pixel has at each moment of a blend, so that the eye sees an even change.
//
// That share depends only on the blend's progress and on the ratio of the pixel's two brightnesses.
// So a pixel keeps that ratio as its pace, and each moment has one small table for all paces.
#pragma once

#include <stdint.h>

#define PROGRESS_BITS 20
#define PROGRESS_DONE (1u << PROGRESS_BITS)
#define SHARE_BITS 16
#define SHARE_ALL (1u << SHARE_BITS)

#define PACE_STEPS 64 // from "out of black" to "as bright as before", and as many on to "into black"
#define PACE_FRACTION_BITS 8
#define SHARE_UNKNOWN UINT32_MAX

// `gamma` is in hundredths. The brightnesses are sums of a pixel's values.
uint16_t pace_of(uint32_t before, uint32_t after, unsigned gamma);

// Choose the moment that pace_share tells of.
void pace_set_moment(uint32_t progress, unsigned gamma);

// These two are for pace_share, which runs for every pixel of every refresh.
extern uint32_t pace_shares[2 * PACE_STEPS + 2];
uint32_t pace_work_out(unsigned step);

static inline uint32_t pace_share(unsigned pace)
{
    unsigned step = pace >> PACE_FRACTION_BITS, fraction = pace % (1u << PACE_FRACTION_BITS);
    uint32_t below = pace_shares[step], above = pace_shares[step + 1];
    if (below == SHARE_UNKNOWN)
        below = pace_work_out(step);
    if (!fraction)
        return below;
    if (above == SHARE_UNKNOWN)
        above = pace_work_out(step + 1);
    return ((below << PACE_FRACTION_BITS) + (above - below) * fraction) >> PACE_FRACTION_BITS;
}
