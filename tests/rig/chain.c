// Pixels that keep their bits and pass the rest on. chain.py describes the model.
#include <stdlib.h>

#include "chain.h"

#define ADDED_AFTER 625 // from the rise of a 0 to that of a pulse that is added behind it

struct pulse {
    double rose, high;
};

static bool strikes(struct chain *chain)
{
    chain->random ^= chain->random << 13;
    chain->random ^= chain->random >> 17;
    chain->random ^= chain->random << 5;
    bool struck = chain->random / 4294967296.0 < chain->chance;
    chain->struck += struck;
    return struck;
}

// After a reset, each pixel that has had all of its bits shows them.
static void latch(struct chain *chain, struct run *run, double now)
{
    if (now - run->fell < chain->reset)
        return;
    int width = chain->pixel_bits / 8;
    int end = (run->first + run->bits / chain->pixel_bits) * width;
    for (int at = run->first * width; at < end; at++)
        chain->ever_shown[at] |= chain->shown[at] = chain->taken[at];
    run->bits = 0;
}

// Give a pulse to some pixels. Returns whether it leaves them, and changes it to what does.
static bool passes(struct chain *chain, struct run *run, struct pulse *pulse)
{
    bool bit = pulse->high >= chain->threshold;
    latch(chain, run, pulse->rose);
    run->fell = pulse->rose + pulse->high;
    if (run->bits < run->pixels * chain->pixel_bits) {
        uint8_t *byte = &chain->taken[(run->first * chain->pixel_bits + run->bits++) / 8];
        *byte = *byte << 1 | bit;
        return false;
    }
    if (run->pixels)
        *pulse = (struct pulse){pulse->rose + run->pixels * chain->delay, bit ? chain->t1h : chain->t0h};
    return true;
}

static void beyond_fault(struct chain *chain, struct pulse pulse)
{
    if (!passes(chain, &chain->after, &pulse))
        return;
    chain->returned++;
    chain->edges[chain->edges_in++ % CHAIN_EDGES] = pulse.rose;
    chain->edges[chain->edges_in++ % CHAIN_EDGES] = pulse.rose + pulse.high;
}

void chain_pulse(struct chain *chain, double rose, double high)
{
    struct pulse pulse = {rose, high};
    if (chain->fault == FLAKY && rose - chain->before.fell >= chain->reset)
        chain->open = strikes(chain);
    if (!passes(chain, &chain->before, &pulse))
        return;
    if (chain->fault == BREAK || chain->fault == STUCK_HIGH || chain->open)
        return;
    if (chain->fault == LOSE && strikes(chain))
        return;
    bool bit = pulse.high >= chain->threshold;
    if (chain->fault == FLIP && strikes(chain))
        pulse.high = bit ? chain->t0h : chain->t1h;
    beyond_fault(chain, pulse);
    if (chain->fault == ADD && !bit && strikes(chain))
        beyond_fault(chain, (struct pulse){pulse.rose + ADDED_AFTER, chain->t0h});
}

void chain_advance(struct chain *chain, double now)
{
    latch(chain, &chain->before, now);
    latch(chain, &chain->after, now);
}

enum fault chain_end(const struct chain *chain) { return chain->after.pixels ? WHOLE : chain->fault; }

// `times` are the delay, threshold, t0h, t1h and reset. `memory` has three bytes for each channel.
struct chain *chain_new(int leds, int channels, const double *times, enum fault fault, int at,
                        double chance, uint32_t random, uint8_t *memory)
{
    struct chain *chain = malloc(sizeof *chain);
    *chain = (struct chain){
        8 * channels, times[0], times[1], times[2], times[3], times[4], fault, chance, random,
        .before = {0, at, 0, -1e18},
        .after = {at, leds - at, 0, -1e18},
        .taken = memory,
        .shown = memory + leds * channels,
        .ever_shown = memory + 2 * leds * channels,
    };
    return chain;
}

void chain_free(struct chain *chain) { free(chain); }
int chain_returned(struct chain *chain) { return chain->returned; }
int chain_struck(struct chain *chain) { return chain->struck; }
double chain_edge(struct chain *chain, unsigned number) { return chain->edges[number % CHAIN_EDGES]; }
