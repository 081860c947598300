#include "reader.h"

#include "hardware/timer.h"

struct range {
    unsigned min, max; // ticks
};

struct reading reading;

static enum {
    SEEKING, // a reset, since this frame's start was missed
    STUCK,   // the same, and the line has been reported as stuck
    IDLE,    // the next word tells when a frame began
    IN_FRAME,
} state;

static struct capture capture;
static unsigned threshold;  // ticks
static uint64_t started_us; // when the capture started,
static uint64_t cycles;     // and how long after that the words read so far end

static uint8_t bytes[READER_KEEPS]; // a ring; bits enter a byte from the right
static uint32_t ones;
static struct {
    struct range high, low;
} times[2]; // of a 0 and of a 1
static struct range periods;

void reader_clear(void)
{
    const struct range none = {UINT32_MAX, 0};
    times[0].high = times[0].low = times[1].high = times[1].low = periods = none;
    reading = (struct reading){.began_us = time_us_32()};
    ones = 0;
}

static void start_capture(bool idle)
{
    capture.idle = idle;
    state = idle ? IDLE : SEEKING;
    cycles = 0;
    capture_start(&capture);
    started_us = time_us_64();
}

void reader_start(unsigned pin, unsigned threshold_ns, unsigned reset_us, bool idle,
                  uint8_t memory[CAPTURE_MEMORY])
{
    // A tick less, so that a low time of just that length ends a frame wherever the ticks fall.
    unsigned reset_ticks = reset_us * TICKS_PER_US - 1;
    capture = (struct capture){.pin = pin, .reset_ticks = reset_ticks, .memory = memory};
    threshold = (threshold_ns * TICKS_PER_US + 999) / 1000;
    reader_clear();
    start_capture(idle);
}

void reader_stop(void)
{
    capture_stop();
}

static __force_inline void widen(struct range *range, unsigned ticks)
{
    if (ticks < range->min)
        range->min = ticks;
    if (ticks > range->max)
        range->max = ticks;
}

static __force_inline unsigned add_bit(uint32_t index, unsigned high)
{
    unsigned bit = high >= threshold;
    uint8_t *byte = &bytes[index / 8 % READER_KEEPS];
    *byte = *byte << 1 | bit;
    ones += bit;
    widen(&times[bit].high, high);
    return bit;
}

// Read pulses up to one of whose counts ran out, and return how many. Nearly all time goes here.
static unsigned __noinline read_bits(const uint32_t *words, unsigned count)
{
    unsigned reset = capture.reset_ticks, ticks = 0, n;
    for (n = 0; n < count; n++) {
        unsigned high = high_ticks(words[n]), low = low_ticks(words[n], reset);
        if (high == STUCK_TICKS || low == reset)
            break;
        ticks += high + low;
        if (state == IN_FRAME) {
            widen(&times[add_bit(reading.bits++, high)].low, low);
            widen(&periods, high + low);
        }
    }
    cycles += ticks * TICK_CYCLES;
    return n;
}

static enum found read_last_pulse(uint32_t word)
{
    unsigned high = high_ticks(word), low = low_ticks(word, capture.reset_ticks);
    enum found found = FOUND_MORE;
    cycles += (high + low) * TICK_CYCLES;
    if (high == STUCK_TICKS && state != STUCK) {
        state = STUCK;
        found = FOUND_STUCK;
    } else if (state == IN_FRAME) {
        add_bit(reading.bits++, high);
        found = FOUND_END;
    }
    if (low == capture.reset_ticks)
        state = IDLE;
    return found;
}

static void begin_frame(uint32_t word)
{
    // The count goes round in about a minute. The timer tells how often it has.
    uint64_t idle = idle_cycles(word), now = (time_us_64() - started_us) * CYCLES_PER_US;
    while (cycles + idle + IDLE_WRAP_CYCLES / 2 < now)
        idle += IDLE_WRAP_CYCLES;
    cycles += idle;
    uint64_t gap = idle + (capture.reset_ticks + 1) * TICK_CYCLES;
    reading.began_us = started_us + cycles / CYCLES_PER_US;
    reading.gap_us = MIN((gap + CYCLES_PER_US / 2) / CYCLES_PER_US, UINT32_MAX);
    state = IN_FRAME;
}

enum found reader_step(void)
{
    const uint32_t *words;
    unsigned count = capture_peek(&words), used = 1;
    if (!count)
        return FOUND_NOTHING;

    enum found found = FOUND_MORE;
    if (state == IDLE) {
        begin_frame(words[0]);
    } else {
        count = MIN(count, READER_BATCH);
        used = read_bits(words, count);
        if (used < count)
            found = read_last_pulse(words[used++]);
    }
    if (!capture_skip(used)) {
        capture_stop();
        start_capture(false);
        return FOUND_OVERRUN;
    }
    // A few words are not worth staying awake for.
    bool caught_up = used == count && capture_waiting() < READER_BATCH;
    return found == FOUND_MORE && caught_up ? FOUND_NOTHING : found;
}

uint8_t reader_byte(uint32_t index)
{
    unsigned missing = index == reading.bits / 8 ? 8 - reading.bits % 8 : 0;
    return bytes[index % READER_KEEPS] << missing;
}

static uint16_t nanoseconds(unsigned ticks)
{
    return MIN((MIN(ticks, STUCK_TICKS) * 1000 + TICKS_PER_US / 2) / TICKS_PER_US, UINT16_MAX);
}

struct read reader_times(void)
{
    return (struct read){
        .ones = ones,
        .resolution = (1000 + TICKS_PER_US - 1) / TICKS_PER_US,
        .t0h_min = nanoseconds(times[0].high.min),
        .t0h_max = nanoseconds(times[0].high.max),
        .t1h_min = nanoseconds(times[1].high.min),
        .t1h_max = nanoseconds(times[1].high.max),
        .t0l_min = nanoseconds(times[0].low.min),
        .t0l_max = nanoseconds(times[0].low.max),
        .t1l_min = nanoseconds(times[1].low.min),
        .t1l_max = nanoseconds(times[1].low.max),
        .period_min = nanoseconds(periods.min),
        .period_max = nanoseconds(periods.max),
    };
}
