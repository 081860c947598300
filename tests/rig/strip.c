// A strip that judges its data pin by limits that it is given, and reports each frame it latches.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "strip.h"

#define LONGEST_LOW 5000 // inside a frame: old parts latch after this, whatever their sheets say

static const char *const NAMES[] = {"T0H", "T1H", "T0L", "T1L", "period", "reset"};

static bool fits(struct strip *strip, int timing, double time)
{
    return strip->limit[timing].low <= time && time <= strip->limit[timing].high;
}

static void judge(struct strip *strip, int timing, double time, double now)
{
    struct range *seen = &strip->seen[timing];
    if (time < seen->low)
        seen->low = time;
    if (time > seen->high)
        seen->high = time;
    if (!fits(strip, timing, time))
        strip->on_fault(NAMES[timing], time, now);
}

void strip_advance(struct strip *strip, double now)
{
    double reset = strip->limit[RESET].low;
    if (strip->chain)
        chain_advance(strip->chain, now);
    if (strip->level || !strip->bits || now - strip->fell < reset)
        return;
    // A pixel that has not had all of its bits keeps its colour.
    int spare = strip->bits % strip->pixel_bits;
    if (spare && !strip->cut)
        strip->on_fault("part of a pixel", spare, now);
    if (strip->bits > spare)
        strip->on_frame(strip->data, (strip->bits - spare) / 8, strip->start, strip->fell + reset);
    strip->bits = 0;
}

static void rise(struct strip *strip, double now)
{
    double low = now - strip->fell;
    strip_advance(strip, now);
    if (strip->bits) {
        judge(strip, T0L + strip->last_bit, low, now);
        judge(strip, PERIOD, now - strip->rose, now);
        if (low > LONGEST_LOW)
            strip->on_fault("low inside a frame", low, now);
    } else {
        judge(strip, RESET, low, now);
        strip->start = now;
        strip->cut = false;
    }
    strip->rose = now;
}

static void fall(struct strip *strip, double now)
{
    double high = now - strip->rose;
    strip->fell = now;
    if (strip->chain)
        chain_pulse(strip->chain, strip->rose, high);
    strip->last_bit = high >= strip->limit[T1H].low;
    judge(strip, T0H + strip->last_bit, high, now);
    uint8_t *byte = &strip->data[strip->bits / 8];
    *byte = *byte << 1 | strip->last_bit;
    if (strip->bits < 8 * STRIP_BYTES - 1)
        strip->bits++;
}

void strip_drive(struct strip *strip, bool level, double now)
{
    if (level == strip->level)
        return;
    if (strip->on_edge)
        strip->on_edge(level, now);
    (level ? rise : fall)(strip, now);
    strip->level = level;
}

// For a board whose edges come in batches. They alternate, so their times are enough.
void strip_replay(struct strip *strip, const double *edges, int count, double now)
{
    for (int i = 0; i < count; i++)
        strip_drive(strip, !strip->level, edges[i]);
    strip_advance(strip, now);
}

struct strip *strip_new(const struct range *limits, int pixel_bits, frame_handler *on_frame,
                        fault_handler *on_fault, edge_handler *on_edge)
{
    struct strip *strip = calloc(1, sizeof *strip);
    memcpy(strip->limit, limits, sizeof strip->limit);
    for (int timing = 0; timing < TIMINGS; timing++)
        strip->seen[timing] = (struct range){INFINITY, 0};
    strip->pixel_bits = pixel_bits;
    strip->on_frame = on_frame;
    strip->on_fault = on_fault;
    strip->on_edge = on_edge;
    return strip;
}

void strip_free(struct strip *strip) { free(strip); }
void strip_chain(struct strip *strip, struct chain *chain) { strip->chain = chain; }
void strip_cut(struct strip *strip) { strip->cut = true; }
struct range *strip_seen(struct strip *strip) { return strip->seen; }
