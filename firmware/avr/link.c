#include "link.h"

#include <util/crc16.h>

#include "serial.h"

struct status status = INITIAL_STATUS;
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

void link_begin_reply(uint8_t tag, const void *payload, uint8_t length)
{
    // A COBS code, the tag, the length, the longest payload and the CRC.
    static uint8_t packet[3 + sizeof status + 2];
    uint8_t end = 3 + length;
    uint16_t crc = CRC_INIT;

    put(0);
    packet[1] = tag;
    packet[2] = length;
    for (uint8_t i = 1; i < end; i++) {
        if (i >= 3)
            packet[i] = ((const uint8_t *)payload)[i - 3];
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
        receiver_poll();
    }
    for (uint8_t i = 0; i < end; i++)
        put(packet[i]);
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

void link_wait(uint16_t start, uint16_t microseconds)
{
    // One tick for the rounding and one for the part of a tick that had passed at `start`.
    uint16_t ticks = microseconds / TICK_US + 2;
    do
        receiver_poll();
    while ((uint16_t)(TCNT1 - start) < ticks);
}
