// The bridge's main loop: syncs, faults and timeouts. protocol.md describes what it must do.
#include <avr/wdt.h>

#include "commands.h"
#include "link.h"
#include "serial.h"

#define TICKS_PER_MS (1000 / TICK_US)
#define FAULT_EVENTS (_BV(EVENT_DAMAGED) | _BV(EVENT_SEQUENCE) | _BV(EVENT_OVERFLOW))

static bool open;           // no nak has been sent since the last sync
static uint16_t last_tick;  // the timer at the last whole millisecond
static uint16_t quiet_ms;   // since the last intact packet
static uint8_t fallback_ms; // left for an intact packet to arrive in; 0 when none is due

static void count(uint16_t *counter)
{
    if (*counter != UINT16_MAX)
        ++*counter;
}

// The receiver's reason for closing the stream, or 0.
static uint8_t receiver_fault(void)
{
    if (EVENTS & _BV(EVENT_OVERFLOW))
        return FAULT_OVERFLOW;
    if (EVENTS & _BV(EVENT_DAMAGED))
        return FAULT_DAMAGED;
    return EVENTS & _BV(EVENT_SEQUENCE) ? FAULT_SEQUENCE : 0;
}

static void count_fault(uint8_t fault)
{
    switch (fault) {
    case FAULT_DAMAGED: count(&report.status.damaged); break;
    case FAULT_SEQUENCE: count(&report.status.sequence); break;
    case FAULT_OVERFLOW: count(&report.status.overflow); break;
    case FAULT_DRY: count(&report.status.dry); break;
    }
}

static void close_stream(uint8_t fault)
{
    uint8_t nak[] = {report.status.shown, fault};
    open = false;
    link_restart(CLOSED);
    commands_reset();
    count_fault(fault);
    link_reply(REPLY_NAK, nak, sizeof nak);
}

static void answer_sync(void)
{
    if (open)
        count_fault(receiver_fault());
    EVENTS &= ~(FAULT_EVENTS | _BV(EVENT_SYNC));
    open = true;
    settings.timeout_ms = 0;
    commands_to_blank = 0;
    link_restart(0);
    commands_reset();
    link_send_status(receiver_sync_tag);
}

static void watch_line(void)
{
    uint8_t seen = receiver_seen;
    receiver_seen = 0;
    if (seen & SERIAL_OVERRUN)
        count(&report.status.overruns);
    if (seen & SERIAL_FRAMING)
        count(&report.status.framing);
    if (EVENTS & _BV(EVENT_INTACT)) {
        EVENTS &= ~_BV(EVENT_INTACT);
        quiet_ms = 0;
        fallback_ms = 0;
    } else if (seen & SERIAL_BYTE && !fallback_ms && serial_is_fast()) {
        fallback_ms = FALLBACK_MS;
    }
}

static void each_millisecond(void)
{
    commands_tick();
    if (fallback_ms && !--fallback_ms)
        serial_set_fast(false);
    if (report.status.configured && settings.timeout_ms && ++quiet_ms >= settings.timeout_ms) {
        settings.timeout_ms = 0;
        commands_blank();
        close_stream(FAULT_TIMEOUT);
    }
}

int main(void)
{
    MCUSR = 0;
    wdt_disable();
    link_init();
    link_send_status(REPLY_HELLO);

    for (;;) {
        receiver_poll();
        watch_line();
        if (EVENTS & _BV(EVENT_SYNC)) {
            answer_sync();
            continue;
        }
        uint8_t result = commands_step();
        if (result != STEP_WAITING) {
            last_tick = TCNT1; // time spent drawing does not count against the host
            if (result != STEP_DONE)
                close_stream(result);
        } else if (open && receiver_expected == CLOSED && EVENTS & FAULT_EVENTS) {
            close_stream(receiver_fault()); // only now, when all that arrived whole is shown
        } else if ((uint16_t)(TCNT1 - last_tick) >= TICKS_PER_MS) {
            last_tick += TICKS_PER_MS;
            each_millisecond();
        }
    }
}
