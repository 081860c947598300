#include "sense.h"

#include <string.h>

#include "hardware/gpio.h"

#include "link.h"
#include "output.h"
#include "reader.h"

#define RESET_US 100 // the last pulse is known only after this, which SENSE_WAIT_US leaves time for
#define PATTERN_BITS (8 * SENSE_PATTERN)
#define LAST_STEPS (2 * RING_BYTES / 4 / READER_BATCH) // ample, but a noisy line never runs dry

static_assert(SENSE_PATTERN < READER_KEEPS, "the reader keeps the pattern");

static unsigned pin;
static uint8_t flags;

uint64_t sense_start(const uint8_t *arguments, const struct settings *lane,
                     uint8_t memory[SENSE_MEMORY])
{
    struct sense sense;
    memcpy(&sense, arguments, sizeof sense);
    if (sense.pin > BOARD_LAST_PIN || sense.pin == lane->pin || sense.zeros > MAX_SENSE_ZEROS)
        return 0;

    uint8_t *frame = memory + CAPTURE_MEMORY;
    memset(frame, 0, sense.zeros);
    memcpy(frame + sense.zeros, arguments + sizeof sense, SENSE_PATTERN);
    pin = sense.pin;
    reader_start(pin, sense.threshold_ns, RESET_US, true, memory);
    flags = gpio_get(pin) ? LINE_STUCK_HIGH : 0;

    const struct settings as_bytes = {
        .pixels = sense.zeros + SENSE_PATTERN, .channels = 1, .latch_us = SENSE_WAIT_US};
    return output_draw(frame, &as_bytes, 1);
}

bool sense_work(void)
{
    enum found found = reader_step();
    if (found == FOUND_STUCK)
        flags |= LINE_STUCK_HIGH;
    if (found == FOUND_OVERRUN)
        flags |= LINE_OVERRUN;
    return found != FOUND_NOTHING;
}

static void copy_last_bits(uint8_t *to)
{
    for (unsigned back = 1; back <= MIN(reading.bits, PATTERN_BITS); back++) {
        unsigned from = reading.bits - back, place = PATTERN_BITS - back;
        if (reader_byte(from / 8) & 0x80 >> from % 8)
            to[place / 8] |= 0x80 >> place % 8;
    }
}

void sense_finish(void)
{
    for (unsigned steps = 0; sense_work(); steps++) {
        if (steps == LAST_STEPS) {
            flags |= LINE_OVERRUN;
            break;
        }
    }
    reader_stop();
    if (gpio_get(pin))
        flags |= LINE_STUCK_HIGH;

    struct {
        struct sensed sensed;
        struct read read;
        uint8_t last[SENSE_PATTERN];
    } reply = {{reading.bits, flags}, reader_times(), {0}};
    copy_last_bits(reply.last);
    link_reply(REPLY_SENSED, &reply, sizeof reply);
}
