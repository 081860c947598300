// A strip that judges its data pin by limits that it is given, and reports each frame it latches.
#include <math.h>

#include "rig.h"

#define NS (1e9 / CPU_HZ)
#define LONGEST_LOW 5000 // inside a frame: old parts latch after this, whatever their sheets say

static const char *const NAMES[] = {"T0H", "T1H", "T0L", "T1L", "period", "reset"};

static bool fits(struct strip *strip, int timing, double time)
{
    return strip->limit[timing].low <= time && time <= strip->limit[timing].high;
}

static void judge(struct strip *strip, int timing, double time, uint64_t cycle)
{
    struct range *seen = &strip->seen[timing];
    if (time < seen->low)
        seen->low = time;
    if (time > seen->high)
        seen->high = time;
    if (!fits(strip, timing, time))
        strip->on_fault(NAMES[timing], time, cycle);
}

void strip_advance(struct strip *strip, uint64_t cycle)
{
    double reset = strip->limit[RESET].low;
    if (strip->level || !strip->bits || (cycle - strip->fell) * NS < reset)
        return;
    // A pixel that has not had all of its bits keeps its colour.
    int spare = strip->bits % strip->pixel_bits;
    if (spare && !strip->cut)
        strip->on_fault("part of a pixel", spare, cycle);
    if (strip->bits > spare)
        strip->on_frame(strip->data, (strip->bits - spare) / 8, strip->start,
                        strip->fell + ceil(reset / NS));
    strip->bits = 0;
}

static void rise(struct strip *strip, uint64_t cycle)
{
    double low = (cycle - strip->fell) * NS;
    strip_advance(strip, cycle);
    if (strip->bits) {
        judge(strip, T0L + strip->last_bit, low, cycle);
        judge(strip, PERIOD, (cycle - strip->rose) * NS, cycle);
        if (low > LONGEST_LOW)
            strip->on_fault("low inside a frame", low, cycle);
    } else {
        judge(strip, RESET, low, cycle);
        strip->start = cycle;
        strip->cut = false;
    }
    strip->rose = cycle;
}

static void fall(struct strip *strip, uint64_t cycle)
{
    double high = (cycle - strip->rose) * NS;
    strip->fell = cycle;
    strip->last_bit = high >= strip->limit[T1H].low;
    judge(strip, T0H + strip->last_bit, high, cycle);
    uint8_t *byte = &strip->data[strip->bits / 8];
    *byte = *byte << 1 | strip->last_bit;
    if (strip->bits < 8 * STRIP_BYTES - 1)
        strip->bits++;
}

void strip_drive(struct strip *strip, bool level, uint64_t cycle)
{
    if (level == strip->level)
        return;
    if (strip->on_edge)
        strip->on_edge(level, cycle);
    (level ? rise : fall)(strip, cycle);
    strip->level = level;
}
