#include "commands.h"

#include <string.h>

#include "hardware/timer.h"

#include "link.h"
#include "listen.h"
#include "output.h"
#include "sense.h"

// Commands are one byte, so these two values cannot come from the host.
#define NO_COMMAND 0x100
#define PROBING 0x101
#define PROBE_LIMIT_US 250000

unsigned timeout_ms;

static struct settings lanes[BOARD_LANES];
static unsigned lane_count, frame_size, fill_size;

static uint8_t frames[2][BOARD_WHOLE];
static uint8_t *next_frame = frames[0];
static uint64_t busy_until;
static uint64_t quiet_at; // by then the end of the last frame has left any strip
static bool ack_due;

// SENSE and LISTEN borrow the frames' memory, so no command is gathered while either runs.
static enum { NOT_READING, SENSING, LISTENING } reading;
static_assert(sizeof frames >= SENSE_MEMORY && sizeof frames >= CAPTURE_MEMORY, "there is enough");

static const uint8_t *input;
static unsigned input_left;

static unsigned command = NO_COMMAND;
static uint8_t arguments[MAX(sizeof(struct sense) + SENSE_PATTERN, 4 * BOARD_LANES)];
static unsigned needed, gathered;
static uint64_t probe_start;

static_assert(sizeof arguments >= sizeof(struct settings), "the settings fit");

static bool acceptable(const struct settings *lane)
{
    for (unsigned n = 0; n < lane_count; n++)
        if (lanes[n].pin == lane->pin)
            return false;
    return lane_count < BOARD_LANES && lane->waveform < WAVEFORMS && lane->pin <= BOARD_LAST_PIN &&
           lane->channels >= 3 && lane->channels <= 4 &&
           lane->pixels >= 1 && lane->pixels <= MAX_PIXELS &&
           lane->latch_us >= MIN_LATCH_US && lane->latch_us <= MAX_LATCH_US &&
           frame_size + lane->pixels * lane->channels <= BOARD_WHOLE;
}

static enum step add_lane(void)
{
    struct settings lane;
    memcpy(&lane, arguments, sizeof(struct settings));
    status.configured = status.configured && acceptable(&lane);
    if (!status.configured)
        return STEP_REFUSED;

    output_set_lane(lane_count, &lane);
    lanes[lane_count++] = lane;
    frame_size += lane.pixels * lane.channels;
    fill_size += lane.channels;
    timeout_ms = lane.timeout_ms;
    // The pin may have been floating, so the strip needs a reset before its first bit.
    busy_until = time_us_64() + lane.latch_us + 1;
    return STEP_DONE;
}

static enum step configure(void)
{
    output_drop_lanes();
    lane_count = frame_size = fill_size = 0;
    status.configured = true;
    return add_lane();
}

static void draw(void)
{
    busy_until = output_draw(next_frame, lanes, lane_count);
    quiet_at = busy_until + SENSE_WAIT_US;
    next_frame = frames[next_frame == frames[0]];
}

static enum step show(void)
{
    draw();
    ack_due = true;
    return STEP_DONE;
}

static void spread_fill(void)
{
    const uint8_t *pixel = arguments;
    uint8_t *part = next_frame;
    for (const struct settings *lane = lanes; lane < lanes + lane_count; lane++) {
        unsigned size = lane->pixels * lane->channels;
        memcpy(part, pixel, lane->channels);
        for (unsigned done = lane->channels; done < size; done *= 2)
            memcpy(part + done, part, MIN(done, size - done));
        pixel += lane->channels;
        part += size;
    }
}

static enum step answer_baud(void)
{
    if (arguments[0] > 1)
        return STEP_REFUSED;
    link_reply(REPLY_SWITCHING, arguments, 1);
    return STEP_DONE;
}

static enum step start_probe(void)
{
    probe_start = time_us_64();
    command = PROBING;
    needed = arguments[0] | arguments[1] << 8;
    return STEP_DONE;
}

static enum step end_probe(void)
{
    uint64_t us = time_us_64() - probe_start;
    uint16_t ticks = us < PROBE_LIMIT_US ? us / TICK_US : UINT16_MAX;
    link_reply(REPLY_TIMED, &ticks, sizeof ticks);
    return STEP_DONE;
}

static enum step start_sensing(void)
{
    if (!status.configured || lane_count != 1)
        return STEP_REFUSED;
    busy_until = sense_start(arguments, lanes, (uint8_t *)frames);
    if (!busy_until)
        return STEP_REFUSED;
    reading = SENSING;
    return STEP_DONE;
}

static enum step start_listening(void)
{
    if (!listen_acceptable(arguments))
        return STEP_REFUSED;
    output_release_pins();
    status.configured = false;
    listen_start(arguments, (uint8_t *)frames);
    reading = LISTENING;
    return STEP_DONE;
}

// The bytes that follow a command, or 0 for one that cannot be run.
static unsigned bytes_needed(void)
{
    if (reading == LISTENING)
        return 0;
    switch (command) {
    case COMMAND_FRAME: return status.configured ? frame_size : 0;
    case COMMAND_FILL: return status.configured ? fill_size : 0;
    case COMMAND_CONFIGURE:
    case COMMAND_LANE: return sizeof(struct settings);
    case COMMAND_BAUD: return 1;
    case COMMAND_PROBE: return 2;
    case COMMAND_SENSE: return sizeof(struct sense) + SENSE_PATTERN;
    case COMMAND_LISTEN: return sizeof(struct listen);
    default: return 0;
    }
}

static void gather(void)
{
    unsigned count = MIN(input_left, needed - gathered);
    if (command != PROBING)
        memcpy((command == COMMAND_FRAME ? next_frame : arguments) + gathered, input, count);
    input += count;
    input_left -= count;
    gathered += count;
    if (command == COMMAND_FILL && gathered == needed)
        spread_fill();
}

enum step commands_step(void)
{
    if (command == NO_COMMAND) {
        if (reading == SENSING)
            return STEP_NEEDS_PINS;
        if (!input_left)
            return STEP_NEEDS_BYTES;
        input_left--;
        command = *input++;
        needed = bytes_needed();
    }
    if (input_left && gathered < needed)
        gather();
    if (gathered < needed)
        return STEP_NEEDS_BYTES;
    if (command == COMMAND_SENSE && !busy_until && time_us_64() < quiet_at)
        busy_until = quiet_at;
    if (busy_until)
        return STEP_NEEDS_PINS;

    unsigned current = command;
    command = NO_COMMAND;
    gathered = 0;
    if (current == PROBING)
        return end_probe();
    if (!needed)
        return STEP_REFUSED;
    switch (current) {
    case COMMAND_CONFIGURE: return configure();
    case COMMAND_LANE: return add_lane();
    case COMMAND_BAUD: return answer_baud();
    case COMMAND_PROBE: return start_probe();
    case COMMAND_SENSE: return start_sensing();
    case COMMAND_LISTEN: return start_listening();
    default: return show();
    }
}

void commands_feed(const uint8_t *bytes, unsigned count)
{
    input = bytes;
    input_left = count;
}

void commands_reset(void)
{
    command = NO_COMMAND;
    gathered = input_left = 0;
    if (reading == LISTENING) {
        listen_stop();
        reading = NOT_READING;
    }
}

uint64_t commands_busy_until(void)
{
    return busy_until;
}

void commands_watch_pins(void)
{
    if (!busy_until || time_us_64() < busy_until)
        return;
    busy_until = 0;
    if (reading == SENSING) {
        sense_finish();
        reading = NOT_READING;
    }
    if (ack_due) {
        ack_due = false;
        status.shown++;
        link_reply(REPLY_ACK, &status.shown, 1);
    }
}

bool commands_read_input(void)
{
    if (reading == NOT_READING)
        return false;
    return reading == SENSING ? sense_work() : listen_work();
}

void commands_blank(void)
{
    commands_reset();
    memset(next_frame, 0, frame_size);
    draw();
}
