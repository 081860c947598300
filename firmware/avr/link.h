// Packets in and out. There are no interrupts: the receiver runs only when it is polled, and the
// USART holds two bytes, so no code may run for 300 cycles without a poll.
#pragma once

#include <stdbool.h>

#include "registers.h"

#define PACKET_HEAD 3 // a COBS code, the tag and the length
#define PACKET_CRC 2

// The status lives inside the packet that carries it, since there is no RAM for a copy.
extern struct report {
    uint8_t head[PACKET_HEAD];
    struct status status;
    struct abilities abilities;
    uint8_t crc[PACKET_CRC];
} report;
extern uint8_t receiver_seen, receiver_sync_tag;

// Take every byte that the USART holds.
void receiver_poll(void);

void link_init(void);

// Forget every checked byte, and close the stream or open it at sequence number 0.
void link_restart(uint8_t expected);

// Remove checked bytes from the ring. The caller has looked at ring_ready.
uint8_t link_take(void);
void link_skip(uint16_t count);

// Send a packet but for its last delimiter, before which the host cannot act on it. The payload
// is no longer than that of SENSED.
void link_begin_reply(uint8_t tag, const void *payload, uint8_t length);
void link_end_reply(void);
void link_reply(uint8_t tag, const void *payload, uint8_t length);
void link_send_status(uint8_t tag);

// Keep receiving until more than `microseconds` have passed since the timer read `start`.
void link_wait(uint16_t start, uint16_t microseconds);
