#include "commands.h"

#include <string.h>

#include "hardware/timer.h"

#include "link.h"
#include "listen.h"
#include "output.h"
#include "sense.h"
#include "shade.h"

// Commands are one byte, so these two values cannot come from the host.
#define NO_COMMAND 0x100
#define PROBING 0x101
#define PROBE_LIMIT_US 250000
#define TURN_US 120 // about the longest turn of the main loop

unsigned timeout_ms;

static struct settings lanes[BOARD_LANES];
static unsigned lane_count, frame_size, fill_size;

// A frame that is short enough to be shaded leaves room for SHADE's work.
static union {
    uint8_t bytes[BOARD_WHOLE];
    struct {
        uint8_t short_frame[SHADE_WHOLE];
        struct shade_memory spare;
    };
} frames[2];
static uint8_t *next_frame = frames[0].bytes;
static uint64_t busy_until;       // with a command
static uint64_t refreshing_until; // with any refresh of SHADE
static uint64_t quiet_at; // by then the end of the last frame has left any strip
static bool ack_due;

// SENSE and LISTEN borrow the frames' memory, so no command is gathered while either runs.
static enum { NOT_READING, SENSING, LISTENING } reading;
static_assert(sizeof frames >= SENSE_MEMORY && sizeof frames >= CAPTURE_MEMORY, "there is enough");

static const uint8_t *input;
static unsigned input_left;

static unsigned command = NO_COMMAND;
static uint8_t arguments[SHADE_ARGUMENTS(BOARD_LANES)];
static unsigned needed, gathered;
static uint64_t probe_start;

static_assert(sizeof arguments >= sizeof(struct settings), "the settings fit");
static_assert(sizeof arguments >= sizeof(struct sense) + SENSE_PATTERN, "a SENSE fits");
static_assert(sizeof arguments >= 4 * BOARD_LANES, "a FILL fits");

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
    shade_stop();
    status.configured = status.configured && acceptable(&lane);
    if (!status.configured)
        return STEP_REFUSED;

    output_set_lane(lane_count, &lane);
    lanes[lane_count++] = lane;
    frame_size += lane.pixels * lane.channels;
    fill_size += lane.channels;
    timeout_ms = lane.timeout_ms;
    if (frame_size > SHADE_WHOLE)
        shade_forget();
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
    shade_forget();
    busy_until = output_draw(next_frame, lanes, lane_count);
    quiet_at = busy_until + SENSE_WAIT_US;
    next_frame = frames[next_frame == frames[0].bytes].bytes;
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
    shade_forget();
    reading = SENSING;
    return STEP_DONE;
}

static enum step start_listening(void)
{
    if (!listen_acceptable(arguments))
        return STEP_REFUSED;
    shade_forget();
    output_release_pins();
    status.configured = false;
    listen_start(arguments, (uint8_t *)frames);
    reading = LISTENING;
    return STEP_DONE;
}

static enum step start_shading(void)
{
    if (!shade_acceptable(arguments))
        return STEP_REFUSED;
    shade_start(arguments, lanes, lane_count);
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
    case COMMAND_SHADE:
        if (!status.configured || frame_size > SHADE_WHOLE)
            return 0;
        return SHADE_ARGUMENTS(lane_count) + 2 * frame_size;
    default: return 0;
    }
}

// False if there is no room for the bytes yet.
static bool gather(void)
{
    unsigned count = MIN(input_left, needed - gathered);
    if (command == COMMAND_FRAME) {
        memcpy(next_frame + gathered, input, count);
    } else if (command == COMMAND_SHADE && gathered < SHADE_ARGUMENTS(lane_count)) {
        count = MIN(count, SHADE_ARGUMENTS(lane_count) - gathered);
        memcpy(arguments + gathered, input, count);
    } else if (command == COMMAND_SHADE) {
        unsigned at = gathered - SHADE_ARGUMENTS(lane_count);
        uint8_t *values = shade_room(at + count);
        if (!values)
            return false;
        memcpy(values + at, input, count);
    } else if (command != PROBING) {
        memcpy(arguments + gathered, input, count);
    }
    input += count;
    input_left -= count;
    gathered += count;
    if (command == COMMAND_FILL && gathered == needed)
        spread_fill();
    return true;
}

// A command has come whole that cannot be run during a refresh.
static bool wants_pins(void)
{
    return command != NO_COMMAND && needed && gathered == needed && command != COMMAND_SHADE &&
           command != COMMAND_BAUD && command != COMMAND_PROBE && command != PROBING;
}

static bool must_wait(void)
{
    if (command == COMMAND_SHADE && needed)
        return !shade_can_start(); // it is worked out while the frame before it is drawn
    if (shade_is_owed() || (refreshing_until && wants_pins()))
        return true;
    if (command == COMMAND_SENSE && !busy_until && time_us_64() < quiet_at)
        busy_until = quiet_at;
    return busy_until;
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
    while (input_left && gathered < needed)
        if (!gather())
            return STEP_NEEDS_PINS;
    if (gathered < needed)
        return STEP_NEEDS_BYTES;
    if (must_wait())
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
    case COMMAND_SHADE: return start_shading();
    default: return show();
    }
}

void commands_init(void)
{
    shade_init(&frames[0].spare, &frames[1].spare);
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
    return shade_is_owed() ? MAX(busy_until, time_us_64()) : busy_until;
}

bool commands_are_refreshing(void)
{
    return refreshing_until;
}

uint64_t commands_next_event(void)
{
    if (busy_until)
        return busy_until;
    return refreshing_until ? refreshing_until : shade_due();
}

bool commands_refresh_is_near(uint64_t now)
{
    uint64_t due = shade_due();
    return now < due && due - now < TURN_US;
}

static void refresh(bool may_go_on)
{
    if (refreshing_until && time_us_64() >= refreshing_until)
        refreshing_until = 0;
    if (busy_until || refreshing_until || !shade_due())
        return;
    bool was_owed = shade_is_owed();
    if (!was_owed && (!may_go_on || wants_pins()))
        return;
    refreshing_until = shade_draw();
    if (refreshing_until)
        quiet_at = refreshing_until + SENSE_WAIT_US;
    if (was_owed && !shade_is_owed()) {
        busy_until = refreshing_until;
        ack_due = true;
    }
}

void commands_watch_pins(bool may_refresh)
{
    bool has_shown = false;
    if (busy_until && time_us_64() >= busy_until) {
        busy_until = 0;
        has_shown = ack_due;
        ack_due = false;
        if (reading == SENSING) {
            sense_finish();
            reading = NOT_READING;
        }
    }
    refresh(may_refresh);
    if (has_shown) {
        status.shown++;
        link_reply(REPLY_ACK, &status.shown, 1);
    }
}

bool commands_work(void)
{
    if (reading == NOT_READING)
        return shade_work();
    return reading == SENSING ? sense_work() : listen_work();
}

void commands_blank(void)
{
    commands_reset();
    memset(next_frame, 0, frame_size);
    draw();
}
