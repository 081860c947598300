#include "link.h"

#include <stdbool.h>
#include <string.h>

#include "usb.h"

#define OVERHEAD 5 // a COBS code, the tag, the length and the CRC
#define LONGEST (MAX_PAYLOAD + OVERHEAD)

struct status status = INITIAL_STATUS;

static uint8_t encoded[LONGEST + 1 + USB_PACKET];
static unsigned gathered; // LONGEST + 1 stands for any more

static uint16_t crc_of(const uint8_t *bytes, unsigned count)
{
    static const uint16_t table[] = {CRC_TABLE};
    uint16_t crc = CRC_INIT;
    while (count--)
        crc = crc << 8 ^ table[crc >> 8 ^ *bytes++];
    return crc;
}

// Undo COBS in place: each code is the distance to the next, and stands for a zero.
static bool decode(unsigned size)
{
    if (size < OVERHEAD || size > LONGEST)
        return false;
    unsigned at = 0;
    while (at < size) {
        unsigned distance = encoded[at];
        encoded[at] = 0;
        at += distance;
    }
    return at == size && encoded[2] == size - OVERHEAD && !crc_of(encoded + 1, size - 1);
}

enum arrival link_receive(const struct packet **packet)
{
    const uint8_t *bytes;
    unsigned count = usb_peek(&bytes);
    if (!count)
        return ARRIVED_NOTHING;

    unsigned n = 0;
    if (!gathered && !bytes[0]) { // padding, which is not worth a turn of the main loop for each byte
        while (n < count && !bytes[n])
            n++;
        usb_skip(n);
        return ARRIVED_PART;
    }

    uint8_t *to = encoded + gathered;
    while (n < count && (to[n] = bytes[n]))
        n++;
    unsigned size = gathered + n;
    if (n == count) {
        usb_skip(n);
        gathered = size > LONGEST ? LONGEST + 1 : size;
        return ARRIVED_PART;
    }
    usb_skip(n + 1);
    gathered = 0;
    *packet = (const struct packet *)(encoded + 1);
    return decode(size) ? ARRIVED_INTACT : ARRIVED_DAMAGED;
}

void link_reply(uint8_t tag, const void *payload, unsigned length)
{
    uint8_t line[1 + LONGEST + 1];
    uint8_t *body = line + 2;
    line[0] = line[1] = line[1 + OVERHEAD + length] = 0;
    body[0] = tag;
    body[1] = length;
    memcpy(body + 2, payload, length);
    uint16_t crc = crc_of(body, 2 + length);
    body[2 + length] = crc >> 8;
    body[3 + length] = crc;

    // COBS in place, from the back: each zero becomes the distance to the next.
    for (unsigned at = OVERHEAD + length, distance = 1; at; at--, distance++) {
        if (!line[at]) {
            line[at] = distance;
            distance = 0;
        }
    }
    usb_send(line, 1 + OVERHEAD + length + 1);
}

void link_send_status(uint8_t tag)
{
    const struct {
        struct status status;
        struct abilities abilities;
    } both = {status, {BOARD_LANES, BOARD_DEFAULT_PIN, BOARD_FEATURES}};
    link_reply(tag, &both, sizeof both);
}
