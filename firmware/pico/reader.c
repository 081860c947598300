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
static struct times {
    struct range high, low, period;
} times[2]; // of a 0 and of a 1

void reader_clear(void)
{
    const struct range none = {UINT32_MAX, 0};
    times[0] = times[1] = (struct times){none, none, none};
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

static void widen(struct range *range, unsigned ticks)
{
    range->min = MIN(range->min, ticks);
    range->max = MAX(range->max, ticks);
}

static __force_inline bool within(const struct range *range, unsigned ticks)
{
    return ticks >= range->min && ticks <= range->max;
}

// Note a pulse that is unlike those before it. False if one of its counts ran out.
static bool __noinline note_unusual(struct times *kind, unsigned high, unsigned low)
{
    if (high == STUCK_TICKS || low == capture.reset_ticks)
        return false;
    if (state == IN_FRAME) {
        widen(&kind->high, high);
        widen(&kind->low, low);
        widen(&kind->period, high + low);
    }
    return true;
}

// Nearly all of the time goes to the next two loops. As one, they would run out of registers.

// Time pulses up to one of whose counts ran out, and return how many.
static unsigned __noinline time_pulses(const uint32_t *words, unsigned count)
{
    const uint32_t *word = words, *end = words + count;
    unsigned reset = capture.reset_ticks, one = threshold, ticks = 0;
    for (; word < end; word++) {
        unsigned high = high_ticks(*word), low = low_ticks(*word, reset);
        struct times *kind = high >= one ? &times[1] : &times[0];
        bool usual = within(&kind->high, high) && within(&kind->low, low) &&
                     within(&kind->period, high + low);
        if (!usual && !note_unusual(kind, high, low))
            break;
        ticks += high + low;
    }
    cycles += ticks * TICK_CYCLES;
    return word - words;
}

static void __noinline add_bits(const uint32_t *words, unsigned count)
{
    unsigned one = threshold;
    while (count) {
        uint8_t *byte = &bytes[reading.bits / 8 % READER_KEEPS];
        unsigned part = MIN(count, 8 - reading.bits % 8), value = *byte, set = 0;
        reading.bits += part;
        count -= part;
        do {
            unsigned bit = high_ticks(*words++) >= one;
            value = 2 * value + bit;
            set += bit;
        } while (--part);
        *byte = value;
        ones += set;
    }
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
        widen(&times[high >= threshold].high, high);
        add_bits(&word, 1);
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
        used = time_pulses(words, count);
        if (state == IN_FRAME)
            add_bits(words, used);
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
        .period_min = nanoseconds(MIN(times[0].period.min, times[1].period.min)),
        .period_max = nanoseconds(MAX(times[0].period.max, times[1].period.max)),
    };
}
