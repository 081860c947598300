#include "pace.h"

#include <assert.h>
#include <string.h>

#include "spec.h"

// Logarithms and powers have this many bits after the point.
#define POINT 24
#define ONE (1u << POINT)
#define EVEN_PACE (PACE_STEPS << PACE_FRACTION_BITS)
#define SEEN_BITS (PROGRESS_BITS + 6)

static_assert(PACE_STEPS * PROGRESS_DONE == 1u << SEEN_BITS, "that is the brighter end");
static_assert(LOG_POINT == POINT, "the tables are to this scale");

uint32_t pace_shares[2 * PACE_STEPS + 2];

static uint32_t progress;
static unsigned gamma_now;
static uint32_t exponent;            // gamma, with 20 bits after the point
static uint32_t dimmest[PACE_STEPS]; // the light at each step's dim end, if the bright end is ONE
static uint32_t stretch[PACE_STEPS]; // makes a share of what lies above that

static inline uint32_t log2_of(uint32_t number)
{
    static const uint32_t table[] = {LOG2_TABLE};
    unsigned zeros = __builtin_clz(number);
    number <<= zeros;
    const uint32_t *near = table + (number >> 23 & 0xFF);
    return ((31 - zeros) << POINT) + near[0] + ((near[1] - near[0]) * (number >> 8 & 0x7FFF) >> 15);
}

static inline uint32_t half_to_the(uint32_t power)
{
    static const uint32_t table[] = {HALVING_TABLE};
    if (power >> POINT > POINT)
        return 0;
    const uint32_t *near = table + (power >> 16 & 0xFF);
    return (near[0] - ((near[0] - near[1]) * (power & 0xFFFF) >> 16)) >> (power >> POINT);
}

// The light that looks so bright.
static uint32_t light_of(uint32_t seen)
{
    if (!seen)
        return 0;
    uint64_t halvings = (uint64_t)((SEEN_BITS << POINT) - log2_of(seen)) * exponent >> 20;
    return halvings > UINT32_MAX ? 0 : half_to_the(halvings);
}

uint16_t pace_of(uint32_t before, uint32_t after, unsigned gamma)
{
    if (before == after)
        return EVEN_PACE;
    uint32_t dim = before < after ? before : after, bright = before + after - dim;
    uint32_t seen = dim ? half_to_the((log2_of(bright) - log2_of(dim)) / gamma * 100) : 0;
    unsigned pace = (seen + ONE / EVEN_PACE / 2) / (ONE / EVEN_PACE);
    return before < after ? pace : 2 * EVEN_PACE - pace;
}

void pace_set_moment(uint32_t new_progress, unsigned gamma)
{
    progress = new_progress;
    memset(pace_shares, 0xFF, sizeof pace_shares);
    if (gamma == gamma_now)
        return;
    gamma_now = gamma;
    exponent = (gamma << 20) / 100;
    for (unsigned step = 0; step < PACE_STEPS; step++) {
        dimmest[step] = light_of(step << PROGRESS_BITS);
        stretch[step] = ((uint64_t)SHARE_ALL << POINT) / (ONE - dimmest[step]);
    }
}

// The share of the brighter light, at `way` from the dimmer one.
static uint32_t rising(unsigned step, uint32_t way)
{
    if (step == PACE_STEPS)
        return way >> (PROGRESS_BITS - SHARE_BITS);
    uint32_t light = light_of((step << PROGRESS_BITS) + (PACE_STEPS - step) * way);
    return ((uint64_t)(light - dimmest[step]) * stretch[step] + ONE / 2) >> POINT;
}

uint32_t pace_work_out(unsigned step)
{
    if (step <= PACE_STEPS)
        return pace_shares[step] = rising(step, progress);
    return pace_shares[step] = SHARE_ALL - rising(2 * PACE_STEPS - step, PROGRESS_DONE - progress);
}
