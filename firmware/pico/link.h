// Packets: COBS, the length and the CRC.
#pragma once

#include "spec.h"

struct packet {
    uint8_t tag, length;
    uint8_t payload[];
};

enum arrival { ARRIVED_NOTHING, ARRIVED_PART, ARRIVED_DAMAGED, ARRIVED_INTACT };

extern struct status status;

// Take at most one USB packet's bytes. An intact packet is valid until the next call.
enum arrival link_receive(const struct packet **packet);

void link_reply(uint8_t tag, const void *payload, unsigned length);
void link_send_status(uint8_t tag);
