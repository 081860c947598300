#include "link.h"

#include <util/crc16.h>

#include "serial.h"

struct report report = {
    .status = INITIAL_STATUS,
    .abilities = {BOARD_LANES, BOARD_DEFAULT_PIN, BOARD_FEATURES},
};
uint8_t receiver_seen, receiver_sync_tag;

void link_init(void)
{
    serial_init();
    TCCR1A = 0;
    TCCR1B = _BV(CS11) | _BV(CS10);
    _Static_assert(F_CPU / 64 * TICK_US == 1000000, "the timer ticks every TICK_US");
    EVENTS = 0;
    ring_write = ring_head = (uint8_t *)RING_START;
    receiver_crc = CRC_BEFORE_ZERO;
    receiver_run = 1;
    receiver_left = 1;
    receiver_field = _BV(FIELD_NONE);
    link_restart(CLOSED);
}

void link_restart(uint8_t expected)
{
    ring_tail = ring_head;
    ring_ready = 0;
    receiver_expected = expected;
}

void link_skip(uint16_t count)
{
    uint8_t *tail = ring_tail + count;
    ring_tail = tail < (uint8_t *)RING_END ? tail : tail - BOARD_RING;
    ring_ready -= count;
}

uint8_t link_take(void)
{
    receiver_poll();
    uint8_t value = *ring_tail;
    link_skip(1);
    return value;
}

static void put(uint8_t value)
{
    do
        receiver_poll();
    while (!serial_can_send());
    serial_send(value);
}

// Make a reply in `packet`, and send all but its last delimiter. Inlined, it needs less stack.
static inline __attribute__((always_inline)) void
send_from(uint8_t *packet, uint8_t tag, const uint8_t *payload, uint8_t length)
{
    uint8_t end = PACKET_HEAD + length;
    uint16_t crc = CRC_INIT;

    put(0);
    packet[1] = tag;
    packet[2] = length;
    for (uint8_t i = 1; i < end; i++) {
        if (i >= PACKET_HEAD)
            packet[i] = payload[i - PACKET_HEAD];
        crc = _crc_xmodem_update(crc, packet[i]);
        receiver_poll();
    }
    packet[end++] = crc >> 8;
    packet[end++] = crc;

    // COBS in place, from the back: each zero becomes the distance to the next.
    packet[0] = 0;
    for (uint8_t i = end, distance = 1; i--; distance++) {
        if (!packet[i]) {
            packet[i] = distance;
            distance = 0;
        }
        if (i % 4 == 0) // often enough, and an ack that is made sooner shortens a frame
            receiver_poll();
    }
    for (uint8_t i = 0; i < end; i++)
        put(packet[i]);
}

void link_begin_reply(uint8_t tag, const void *payload, uint8_t length)
{
    static uint8_t packet[PACKET_HEAD + sizeof(struct sensed) + PACKET_CRC];
    send_from(packet, tag, payload, length);
}

void link_end_reply(void)
{
    put(0);
}

void link_reply(uint8_t tag, const void *payload, uint8_t length)
{
    link_begin_reply(tag, payload, length);
    link_end_reply();
}

void link_send_status(uint8_t tag)
{
    uint8_t *packet = (uint8_t *)&report;
    send_from(packet, tag, packet + PACKET_HEAD, sizeof report - PACKET_HEAD - PACKET_CRC);
    link_end_reply();

    // Put the zeros back.
    for (uint8_t at = 0, distance; at < sizeof report; at += distance) {
        distance = packet[at];
        packet[at] = 0;
        receiver_poll();
    }
}

void link_wait(uint16_t start, uint16_t microseconds)
{
    // One tick for the rounding and one for the part of a tick that had passed at `start`.
    uint16_t ticks = microseconds / TICK_US + 2;
    do
        receiver_poll();
    while ((uint16_t)(TCNT1 - start) < ticks);
}
