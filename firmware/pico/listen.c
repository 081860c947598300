#include "listen.h"

#include <string.h>

#include "pico.h"

#include "link.h"
#include "reader.h"

#define MIN_RESET_US 10
#define MAX_RESET_US 1000
#define MOST_BYTES (UINT16_MAX + 1) // of a frame, since an offset has 16 bits

static_assert(MAX_RESET_US * TICKS_PER_US < UINT16_MAX, "the capture can count a reset");
static_assert(HEARD_PIECE + READER_BATCH / 8 <= READER_KEEPS, "the reader keeps a piece");

static uint16_t frame; // its number
static uint32_t sent;  // of its bytes

bool listen_acceptable(const uint8_t *arguments)
{
    struct listen listen;
    memcpy(&listen, arguments, sizeof listen);
    return listen.pin <= BOARD_LAST_PIN && listen.reset_us >= MIN_RESET_US &&
           listen.reset_us <= MAX_RESET_US;
}

void listen_start(const uint8_t *arguments, uint8_t memory[CAPTURE_MEMORY])
{
    struct listen listen;
    memcpy(&listen, arguments, sizeof listen);
    frame = sent = 0;
    reader_start(listen.pin, listen.threshold_ns, listen.reset_us, false, memory);
}

// Send the frame's next piece, of the bytes before `end`.
static void send_piece(uint32_t end)
{
    struct {
        struct heard heard;
        uint8_t bytes[HEARD_PIECE];
    } reply;
    reply.heard = (struct heard){frame, sent};
    unsigned count = MIN(end - sent, HEARD_PIECE);
    for (unsigned n = 0; n < count; n++)
        reply.bytes[n] = reader_byte(sent++);
    link_reply(REPLY_HEARD, &reply, sizeof reply.heard + count);
}

static void end_frame(uint8_t flags)
{
    // After an overrun the latest bytes may be another frame's.
    uint32_t end = flags & LINE_OVERRUN ? sent : MIN((reading.bits + 7) / 8, MOST_BYTES);
    while (sent < end)
        send_piece(end);
    const struct {
        struct heard_end end;
        struct read read;
    } reply = {{frame, reading.bits, reading.began_us, reading.gap_us, flags}, reader_times()};
    link_reply(REPLY_HEARD_END, &reply, sizeof reply);
    frame++;
    sent = 0;
    reader_clear();
}

bool listen_work(void)
{
    enum found found = reader_step();
    switch (found) {
    case FOUND_END: end_frame(0); break;
    case FOUND_STUCK: end_frame(LINE_STUCK_HIGH); break;
    case FOUND_OVERRUN: end_frame(LINE_OVERRUN); break;
    default:
        if (sent < MOST_BYTES && reading.bits / 8 >= MIN(sent + HEARD_PIECE, MOST_BYTES))
            send_piece(MOST_BYTES);
    }
    return found != FOUND_NOTHING;
}

void listen_stop(void)
{
    reader_stop();
}
