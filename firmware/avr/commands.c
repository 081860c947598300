#include "commands.h"

#include "link.h"
#include "output.h"
#include "sense.h"
#include "serial.h"

// Commands are one byte, so these two values cannot come from the host.
#define NO_COMMAND 0x100
#define PROBING 0x101
#define PROBE_LIMIT_MS 250 // the timer wraps at 262

struct settings settings;
uint8_t output_mask, output_channels, output_waveform;

static uint16_t command = NO_COMMAND;
static uint16_t needed; // ready bytes that the command waits for
static uint16_t probe_left, probe_start;
static uint8_t probe_ms;

// What it takes to blank a pin, in the little RAM that there is.
struct part {
    uint16_t last_pixel : 13, has_white : 1, waveform : 2;
};
_Static_assert(MAX_PIXELS <= 1 << 13 && WAVEFORMS <= 1 << 2, "the fields are wide enough");

static struct part parts[BOARD_LAST_PIN - BOARD_FIRST_PIN + 1];
uint8_t commands_to_blank;

static inline __attribute__((always_inline)) void select_configured(void)
{
    output_mask = 1 << (settings.pin - PIN_OF_BIT_0);
    output_channels = settings.channels;
    output_waveform = settings.waveform;
}

static void note_part(void)
{
    commands_to_blank &= ~output_mask;
    if (settings.timeout_ms)
        commands_to_blank |= output_mask;
    parts[settings.pin - BOARD_FIRST_PIN] =
        (struct part){settings.pixels - 1, settings.channels == 4, settings.waveform};
}

static uint8_t configure(void)
{
    report.status.configured = false;
    for (uint8_t i = 0; i < sizeof settings; i++)
        ((uint8_t *)&settings)[i] = link_take();
    if (settings.waveform >= WAVEFORMS || settings.pin < BOARD_FIRST_PIN ||
        settings.pin > BOARD_LAST_PIN || settings.channels < 3 || settings.channels > 4 ||
        settings.pixels < 1 || settings.pixels > MAX_PIXELS ||
        settings.latch_us < MIN_LATCH_US || settings.latch_us > MAX_LATCH_US ||
        settings.head_start < settings.channels || settings.head_start > BOARD_WHOLE)
        return FAULT_REFUSED;
    receiver_poll();

    uint16_t size = settings.pixels * settings.channels;
    if (size <= BOARD_WHOLE)
        settings.head_start = size;
    select_configured();
    report.status.configured = true;

    // The pin may have been floating, so the strip needs a reset before its first bit.
    STRIP_OUTPUT &= ~output_mask;
    STRIP_DIRECTION |= output_mask;
    uint16_t start = TCNT1;
    receiver_poll();
    note_part(); // during the wait, where it costs no time
    link_wait(start, settings.latch_us);
    return STEP_DONE;
}

static uint8_t show(uint8_t step)
{
    receiver_poll();
    uint16_t missing = output_draw(settings.pixels, step);
    uint16_t end = TCNT1;
    if (missing) {
        link_restart(CLOSED);
        link_wait(end, settings.latch_us);
        return FAULT_DRY;
    }
    if (!step)
        link_skip(settings.channels);

    // The ack goes out during the latch, all but the delimiter that makes it count.
    report.status.shown++;
    link_begin_reply(REPLY_ACK, &report.status.shown, 1);
    link_wait(end, settings.latch_us);
    link_end_reply();
    return STEP_DONE;
}

static uint8_t switch_baud(void)
{
    uint8_t rate = link_take();
    if (rate > 1)
        return FAULT_REFUSED;
    link_reply(REPLY_SWITCHING, &rate, 1);
    link_wait(TCNT1, SERIAL_DRAIN_US);
    serial_set_fast(rate);
    // Count the switch as a byte of an unfinished packet, which starts the fallback timer.
    EVENTS &= ~_BV(EVENT_INTACT);
    receiver_seen |= SERIAL_BYTE;
    return STEP_DONE;
}

static uint8_t probe(void)
{
    uint16_t count = ring_ready < probe_left ? ring_ready : probe_left;
    link_skip(count);
    probe_left -= count;
    if (probe_left) {
        command = PROBING;
        needed = 1;
    } else {
        uint16_t ticks = probe_ms < PROBE_LIMIT_MS ? TCNT1 - probe_start : UINT16_MAX;
        link_reply(REPLY_TIMED, &ticks, sizeof ticks);
    }
    return STEP_DONE;
}

static uint8_t start_probe(void)
{
    probe_start = TCNT1;
    probe_ms = 0;
    probe_left = link_take();
    probe_left |= link_take() << 8;
    return probe();
}

// The bytes that a command needs before it starts, or 0 for one that cannot be run.
static uint16_t bytes_needed(void)
{
    switch (command) {
    case COMMAND_FRAME: return report.status.configured ? settings.head_start : 0;
    case COMMAND_FILL: return report.status.configured ? settings.channels : 0;
    case COMMAND_CONFIGURE: return sizeof settings;
    case COMMAND_BAUD: return 1;
    case COMMAND_PROBE: return 2;
    case COMMAND_SENSE: return report.status.configured ? SENSE_BYTES : 0;
    default: return 0;
    }
}

uint8_t commands_step(void)
{
    if (command == NO_COMMAND) {
        if (!ring_ready)
            return STEP_WAITING;
        command = link_take();
        needed = bytes_needed();
        if (!needed)
            return FAULT_REFUSED;
    }
    if (ring_ready < needed)
        return STEP_WAITING;

    uint16_t current = command;
    command = NO_COMMAND;
    switch (current) {
    case COMMAND_FRAME: return show(settings.channels);
    case COMMAND_FILL: return show(0);
    case COMMAND_CONFIGURE: return configure();
    case COMMAND_BAUD: return switch_baud();
    case COMMAND_PROBE: return start_probe();
    case COMMAND_SENSE: return sense();
    default: return probe();
    }
}

void commands_reset(void)
{
    command = NO_COMMAND;
}

void commands_tick(void)
{
    if (probe_ms < PROBE_LIMIT_MS)
        probe_ms++;
}

void commands_blank(void)
{
    // Put one black pixel just behind the head, where the receiver cannot write.
    link_restart(CLOSED);
    uint8_t *pixel = ring_head;
    for (uint8_t i = 0; i < 4; i++) {
        if (pixel == (uint8_t *)RING_START)
            pixel = (uint8_t *)RING_END;
        *--pixel = 0;
    }
    ring_tail = pixel;

    output_mask = 1 << (BOARD_FIRST_PIN - PIN_OF_BIT_0);
    for (const struct part *part = parts; output_mask; part++, output_mask <<= 1) {
        receiver_poll();
        if (commands_to_blank & output_mask) {
            output_channels = 3 + part->has_white;
            output_waveform = part->waveform;
            output_draw(part->last_pixel + 1, 0);
        }
    }
    select_configured();
    link_wait(TCNT1, MAX_LATCH_US); // long enough for any of them
}
