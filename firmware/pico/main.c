// The bridge's main loop: syncs, faults and timeouts. protocol.md describes what it must do.
#include "hardware/sync.h"
#include "hardware/timer.h"
#include "hardware/watchdog.h"
#include "pico/bootrom.h"

#include "capture.h"
#include "commands.h"
#include "link.h"
#include "output.h"
#include "usb.h"

#define WATCHDOG_MS 1000
#define NAP_US 1024 // the longest sleep; a power of two

static bool open;          // stream packets are accepted
static uint8_t expected;   // the next sequence number
static uint8_t sync_due;   // a sync's tag, to be answered when the pins are free, or 0
static uint8_t fault_due;  // a fault to be reported then, or 0
static bool bootsel_due;   // a restart in the boot ROM, likewise
static uint64_t active_at; // the last intact packet, or the end of the last drawing
static uint64_t hello_at;  // the next HELLO,
static unsigned hellos;    // and how many remain
static unsigned alarm;

static void close_stream(uint8_t fault)
{
    open = false;
    fault_due = fault;
    commands_reset();
    if (fault == FAULT_DAMAGED && status.damaged < UINT16_MAX)
        status.damaged++;
    if (fault == FAULT_SEQUENCE && status.sequence < UINT16_MAX)
        status.sequence++;
}

static void watch_port(void)
{
    unsigned events = usb_poll();
    if (!events)
        return;
    close_stream(0);
    sync_due = 0;
    if (events & USB_RESET)
        hellos = 0;
    if (events & (USB_MOUNTED | USB_OPENED)) {
        hello_at = time_us_64();
        hellos = events & USB_OPENED ? HELLO_FOR_MS / HELLO_EVERY_MS : 1;
    }
    if (events & USB_BOOTSEL)
        bootsel_due = true;
}

static bool has_timed_out(uint64_t now)
{
    return status.configured && timeout_ms && now >= active_at + timeout_ms * 1000;
}

static void watch_time(uint64_t now)
{
    if (hellos && now >= hello_at) {
        hellos--;
        hello_at += HELLO_EVERY_MS * 1000;
        link_send_status(REPLY_HELLO);
    }
    uint64_t busy_until = commands_busy_until();
    if (busy_until) {
        active_at = busy_until; // time spent drawing does not count against the host
    } else if (has_timed_out(now) && !commands_are_refreshing()) {
        timeout_ms = 0;
        commands_blank();
        close_stream(FAULT_TIMEOUT);
    }
}

static void accept(const struct packet *packet)
{
    active_at = time_us_64();
    if (packet->tag & SYNC) {
        close_stream(0);
        sync_due = packet->tag;
        hellos = timeout_ms = 0;
    } else if (open && packet->tag != expected) {
        close_stream(FAULT_SEQUENCE);
    } else if (open) {
        expected = (expected + 1) & SEQUENCE_MASK;
        commands_feed(packet->payload, packet->length);
    }
}

static bool receive(void)
{
    const struct packet *packet;
    enum arrival arrival = link_receive(&packet);
    if (arrival == ARRIVED_INTACT)
        accept(packet);
    else if (arrival == ARRIVED_DAMAGED && open)
        close_stream(FAULT_DAMAGED);
    return arrival != ARRIVED_NOTHING;
}

static void settle(void)
{
    if (bootsel_due)
        reset_usb_boot(0, 0);
    if (fault_due)
        link_reply(REPLY_NAK, (uint8_t[]){status.shown, fault_due}, 2);
    if (sync_due) {
        open = true;
        expected = 0;
        link_send_status(sync_due);
    }
    fault_due = sync_due = 0;
}

// Do the next thing. False if that must wait for the host or the pins.
static bool work(void)
{
    if (sync_due || fault_due || bootsel_due) {
        if (commands_busy_until() || (bootsel_due && commands_are_refreshing()))
            return false;
        settle();
    }
    switch (commands_step()) {
    case STEP_NEEDS_BYTES: return receive();
    case STEP_NEEDS_PINS: return false;
    case STEP_REFUSED: close_stream(FAULT_REFUSED); return true;
    default: return true;
    }
}

static void wake(__unused unsigned number)
{
    __sev();
}

// Every interrupt that brings work sets the event flag, so none is slept through.
static void nap(void)
{
    static uint64_t set_for;
    uint64_t until = (time_us_64() | (NAP_US - 1)) + 1;
    uint64_t event = commands_next_event();
    if (event)
        until = MIN(until, event);
    bool missed = until != set_for && hardware_alarm_set_target(alarm, from_us_since_boot(until));
    set_for = until;
    if (!missed && time_us_64() < until)
        __wfe();
}

int main(void)
{
    output_init();
    capture_init();
    commands_init();
    alarm = hardware_alarm_claim_unused(true);
    hardware_alarm_set_callback(alarm, wake);
    watchdog_enable(WATCHDOG_MS, true);
    usb_init();

    for (;;) {
        watchdog_update();
        watch_port();
        uint64_t now = time_us_64();
        commands_watch_pins(!bootsel_due && !has_timed_out(now));
        watch_time(now);
        if (commands_refresh_is_near(now)) {
            nap();
            continue;
        }
        bool has_more = commands_work();
        if (!work() && !has_more)
            nap();
    }
}
