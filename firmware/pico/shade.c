#include "shade.h"

#include <string.h>

#include "hardware/timer.h"

#include "output.h"
#include "pace.h"

#define BATCH 32 // the pixels in one turn of the main loop
#define PIXEL_US 6 // ample to turn a pixel and round it, with USB at work too
#define STEP 256 // of a byte, in values

struct lane {
    unsigned channels, pixels;
    unsigned first_pixel, first_channel;
    uint32_t weight, budget;
    uint32_t load; // the next refresh's bytes, times the weight
};

static enum {
    RESTING,
    TURNING,  // the light of the moment becomes the start of the next blend
    ROUNDING, // the next refresh is blended and dithered
    TRIMMING, // it is over a budget
    READY,
} stage;

static const struct settings *settings;
static struct lane lanes[BOARD_LANES];
static unsigned lane_count, pixel_count;
static unsigned size; // of the frame whose light it knows, or 0

static struct shade blend, next_blend;
static uint64_t began, next_began;
static uint32_t progress;
static bool from_black, new_pattern;

static uint16_t start[SHADE_WHOLE], *goal, *incoming;
static uint16_t paces[SHADE_WHOLE / 3];
static uint8_t carries[SHADE_WHOLE];

static uint8_t *refresh, *last; // the one being worked out, and the one before
static bool has_last, is_owed;
static bool is_first, is_repeat; // the refresh is a SHADE's first; is left out, as the same as the last
static bool is_waiting;          // it is ready, and of the blend before: it is still drawn
static bool goes_on;            // the refresh is of a blend, or has something to dither
static uint32_t load;           // of all lanes
static uint64_t moment;         // that the newest refresh stands for
static uint64_t drawn_moment;   // likewise, the last that was drawn
static uint64_t ready_at, due;
static unsigned period_us;

// The stage has come to this pixel of this lane, and has so many left.
static struct lane *lane;
static unsigned pixel, left;
static unsigned trim_from; // a pixel of the frame

void shade_init(struct shade_memory *first, struct shade_memory *second)
{
    goal = first->values;
    incoming = second->values;
    refresh = first->refresh;
    last = second->refresh;
}

static void begin_stage(unsigned next, unsigned first_pixel)
{
    stage = next;
    for (lane = lanes; first_pixel >= lane->first_pixel + lane->pixels;)
        lane++;
    pixel = first_pixel - lane->first_pixel;
    left = pixel_count;
}

static void set_moment(uint64_t time)
{
    uint64_t elapsed = time - began, whole = blend.blend_ms * 1000ull;
    progress = elapsed < whole ? (elapsed << PROGRESS_BITS) / whole : PROGRESS_DONE;
    if (progress != PROGRESS_DONE)
        pace_set_moment(progress, blend.gamma);
}

static __force_inline uint32_t share_of(unsigned n)
{
    return progress == PROGRESS_DONE ? SHARE_ALL : pace_share(paces[n]);
}

static __force_inline unsigned mix(uint32_t from, uint32_t to, uint32_t share)
{
    return ((from << SHARE_BITS) + (to - from) * share) >> SHARE_BITS;
}

// The bits of a value that are too fine for dithering to show.
static unsigned too_fine(void)
{
    return (STEP >> blend.bits) - 1;
}

// Neighbours start with remainders as unlike as can be, so that they do not blink together.
static unsigned first_carry(unsigned n)
{
    static const uint8_t reversed[] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
    static_assert(sizeof reversed == 1 << MAX_SHADE_BITS, "one for each refresh of a pattern");
    return reversed[n % (1u << next_blend.bits)] * (STEP >> MAX_SHADE_BITS);
}

// The loops that run for every channel are small functions, since an M0+ has few registers.
static __noinline void mix_pixels(uint16_t *light, const uint16_t *from, const uint16_t *to,
                                  unsigned n, unsigned count)
{
    const bool has_four = lane->channels == 4;
    for (const uint16_t *pace = paces + n, *end = pace + count; pace < end; pace++) {
        uint32_t share = pace_share(*pace);
        light[0] = mix(from[0], to[0], share);
        light[1] = mix(from[1], to[1], share);
        light[2] = mix(from[2], to[2], share);
        light += 3, from += 3, to += 3;
        if (has_four)
            *light++ = mix(*from++, *to++, share);
    }
}

static __noinline void clamp(uint16_t *value, unsigned count)
{
#pragma GCC unroll 4
    for (const uint16_t *end = value + count; value < end; value++)
        if (__builtin_expect(*value > SHADE_FULL, false))
            *value = SHADE_FULL;
}

static __noinline void set_paces(unsigned n, unsigned at, unsigned count)
{
    const unsigned channels = lane->channels, gamma = next_blend.gamma;
    const uint16_t *from = start + at, *to = goal + at;
    for (unsigned end = n + count; n < end; n++, from += channels, to += channels) {
        uint32_t before = from[0] + from[1] + from[2], after = to[0] + to[1] + to[2];
        if (channels == 4)
            before += from[3], after += to[3];
        paces[n] = pace_of(before, after, gamma);
    }
}

// Here `goal` is already the new one, and `incoming` still holds the old.
static void turn(unsigned n, unsigned at, unsigned count)
{
    unsigned channels = lane->channels, values = count * channels;
    clamp(goal + at, values);
    if (new_pattern)
        for (unsigned k = 0; k < count; k++)
            memset(carries + at + k * channels, first_carry(n + k), channels);
    if (!next_blend.blend_ms)
        return;
    if (from_black)
        memset(start + at, 0, values * sizeof *start);
    else if (progress == PROGRESS_DONE)
        memcpy(start + at, incoming + at, values * sizeof *start);
    else
        mix_pixels(start + at, start + at, incoming + at, n, count);
    set_paces(n, at, count);
}

// Each channel carries its remainder to the next refresh. With no bits, there never is one.
// Returns the sum of the bytes.
static __noinline unsigned dither(const uint16_t *value, uint8_t *carry, uint8_t *byte,
                                  unsigned count)
{
    const unsigned fine = too_fine(), half = (fine + 1) / 2;
    unsigned sum = 0;
#pragma GCC unroll 4
    for (unsigned c = 0; c < count; c++) {
        unsigned total = ((value[c] + half) & ~fine) + carry[c];
        carry[c] = total % STEP;
        byte[c] = total / STEP;
        sum += total / STEP;
    }
    return sum;
}

static bool any_fraction(const uint16_t *value, unsigned count)
{
    const unsigned fine = too_fine(), half = (fine + 1) / 2;
    for (const uint16_t *end = value + count; value < end; value++)
        if (((*value + half) & ~fine) % STEP)
            return true;
    return false;
}

// In a dim blend, one channel would step down before another steps up, and be seen to. So a pixel
// waits while rounding would take its light the wrong way. Returns what that adds to the bytes.
static int steady(const uint16_t *light, unsigned at, unsigned channels)
{
    int before = 0, now = 0, end = 0;
    for (unsigned c = at; c < at + channels; c++) {
        before += last[c];
        now += refresh[c];
        end += (goal[c] + STEP / 2) / STEP;
    }
    if ((now - before) * (end - now) >= 0)
        return 0;
    for (unsigned c = at; c < at + channels; c++) {
        int lag = *light++ - last[c] * STEP;
        if (lag <= -STEP || lag >= STEP)
            return 0;
    }
    memcpy(refresh + at, last + at, channels);
    return before - now;
}

static void round_pixels(unsigned n, unsigned at, unsigned count)
{
    static uint16_t mixed[4 * BATCH];
    unsigned channels = lane->channels, values = count * channels;
    bool blends = progress != PROGRESS_DONE;
    if (blends)
        mix_pixels(mixed, start + at, goal + at, n, count);
    unsigned sum = dither(blends ? mixed : goal + at, carries + at, refresh + at, values);
    goes_on = goes_on || blends || (blend.bits && any_fraction(goal + at, values));
    if (blends && !blend.bits && has_last && memcmp(refresh + at, last + at, values))
        for (unsigned k = 0; k < values; k += channels)
            sum += steady(mixed + k, at + k, channels);
    lane->load += sum * lane->weight;
    load += sum * lane->weight;
}

static bool lane_must_save(void)
{
    return lane->weight && (lane->load > lane->budget || load > blend.budget);
}

static bool is_over_budget(void)
{
    for (unsigned n = 0; n < lane_count; n++)
        if (lanes[n].load > lanes[n].budget)
            return true;
    return load > blend.budget;
}

// Take back roundings up.
static void trim(unsigned n, unsigned at, unsigned count)
{
    for (unsigned end = n + count; n < end && lane_must_save(); n++) {
        uint32_t share = share_of(n);
        for (unsigned c = 0; c < lane->channels; c++, at++) {
            if (refresh[at] * STEP > (int)mix(start[at], goal[at], share) && lane_must_save()) {
                refresh[at]--;
                lane->load -= lane->weight;
                load -= lane->weight;
            }
        }
        // With dithering, the pixels take turns to give way. Without, that would be seen.
        trim_from = blend.bits ? n + 1 : 0;
    }
}

// The last resort, for a host whose values are themselves over a budget.
static void scale_down(void)
{
    for (const struct lane *each = lanes; each < lanes + lane_count; each++) {
        uint32_t share = SHARE_ALL;
        if (load > blend.budget)
            share = ((uint64_t)blend.budget << SHARE_BITS) / load;
        if (each->load > each->budget)
            share = MIN(share, ((uint64_t)each->budget << SHARE_BITS) / each->load);
        uint8_t *byte = refresh + each->first_channel;
        for (uint8_t *end = byte + each->pixels * each->channels; byte < end; byte++)
            *byte = *byte * share >> SHARE_BITS;
    }
}

static void begin_refresh(void)
{
    moment = MAX(due, time_us_64());
    set_moment(moment);
    is_first = is_owed;
    goes_on = false;
    load = 0;
    for (unsigned n = 0; n < lane_count; n++)
        lanes[n].load = 0;
    begin_stage(ROUNDING, 0);
}

static void end_refresh(void)
{
    is_repeat = !blend.bits && !is_first && !memcmp(refresh, last, size);
    stage = READY;
    ready_at = time_us_64();
}

// The moment that a new blend starts from: no earlier than a refresh that is already worked out.
static void begin_turning(void)
{
    if (!from_black)
        set_moment(has_last ? MAX(moment, next_began) : drawn_moment);
    uint16_t *old = goal;
    goal = incoming;
    incoming = old;
    begin_stage(TURNING, 0);
}

static void end_turning(void)
{
    blend = next_blend;
    began = next_began;
    if (is_waiting)
        stage = READY;
    else
        begin_refresh();
}

bool shade_work(void)
{
    if (stage == RESTING || stage == READY)
        return false;
    unsigned count = MIN(MIN(BATCH, left), lane->pixels - pixel);
    unsigned n = lane->first_pixel + pixel, at = lane->first_channel + pixel * lane->channels;
    if (stage == ROUNDING)
        round_pixels(n, at, count);
    else if (stage == TRIMMING)
        trim(n, at, count);
    else
        turn(n, at, count);

    left -= count;
    pixel += count;
    if (pixel == lane->pixels) {
        pixel = 0;
        lane = lane + 1 < lanes + lane_count ? lane + 1 : lanes;
    }
    if (left && stage != TRIMMING)
        return true;

    if (stage == TURNING) {
        end_turning();
    } else if (!is_over_budget()) {
        end_refresh();
    } else if (stage == ROUNDING) {
        begin_stage(TRIMMING, trim_from < pixel_count ? trim_from : 0);
    } else if (!left) {
        scale_down();
        end_refresh();
    }
    return true;
}

uint8_t *shade_room(unsigned bytes)
{
    bool is_free = stage != TURNING || bytes <= 2 * (lane->first_channel + pixel * lane->channels);
    return is_free ? (uint8_t *)incoming : NULL;
}

bool shade_acceptable(const uint8_t *arguments)
{
    struct shade shade;
    memcpy(&shade, arguments, sizeof shade);
    return shade.gamma >= 100 && shade.gamma <= 1000 && shade.bits <= MAX_SHADE_BITS;
}

bool shade_can_start(void)
{
    if (is_owed || (stage != RESTING && stage != READY))
        return false;
    // A first refresh is the most work. If it might be late, more time is had by waiting for one.
    uint64_t now = time_us_64();
    return stage == RESTING || is_repeat || now < ready_at + period_us / 8 ||
           now + pixel_count * PIXEL_US < due + period_us;
}

void shade_start(const uint8_t *arguments, const struct settings *all, unsigned count)
{
    memcpy(&next_blend, arguments, sizeof next_blend);
    next_began = time_us_64();
    settings = all;
    lane_count = count;
    unsigned channels = pixel_count = 0;
    for (unsigned n = 0; n < count; n++) {
        struct lane_budget limit;
        memcpy(&limit, arguments + SHADE_ARGUMENTS(n), sizeof limit);
        lanes[n] = (struct lane){all[n].channels, all[n].pixels, pixel_count, channels,
                                 limit.weight,    limit.budget,  0};
        pixel_count += all[n].pixels;
        channels += all[n].pixels * all[n].channels;
    }
    from_black = channels != size;
    new_pattern = !has_last || next_blend.bits != blend.bits;
    size = channels;
    is_owed = true;
    is_waiting = stage == READY && !is_repeat;
    begin_turning();
}

bool shade_is_owed(void)
{
    return is_owed;
}

uint64_t shade_due(void)
{
    return stage == READY || is_waiting ? MAX(due, 1) : 0;
}

uint64_t shade_draw(void)
{
    if (stage != READY && !is_waiting)
        return 0;
    uint64_t now = time_us_64(), latch = 0;
    if (now < due)
        return 0;
    if (!is_repeat) {
        latch = output_draw(refresh, settings, lane_count);
        period_us = MAX(latch - now, FASTEST_REFRESH_US);
        uint8_t *drawn = refresh;
        refresh = last;
        last = drawn;
        has_last = true;
    }
    due = now + period_us;
    drawn_moment = moment;
    is_owed = is_owed && !is_first;
    is_waiting = is_first = false;
    if (stage == TURNING)
        return latch;
    if (is_owed || goes_on)
        begin_refresh();
    else
        stage = RESTING;
    return latch;
}

void shade_stop(void)
{
    stage = RESTING;
    has_last = false;
    due = 0;
}

void shade_forget(void)
{
    shade_stop();
    size = 0;
}
