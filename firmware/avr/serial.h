// The serial port, for the C code. This file and serial.inc are all that knows about USART0.
#pragma once

#include <stdbool.h>

#include "registers.h"

// Bits of receiver_seen.
#define SERIAL_BYTE _BV(RXC0)
#define SERIAL_OVERRUN _BV(DOR0)
#define SERIAL_FRAMING _BV(FE0)

// Long enough for the two bytes that the transmitter can hold to leave at the base rate.
#define SERIAL_DRAIN_US 60

#define SERIAL_DIVISOR(baud) (F_CPU / 16 / (baud) - 1)

static inline void serial_set_fast(bool fast)
{
    UBRR0 = fast ? SERIAL_DIVISOR(FAST_BAUD) : SERIAL_DIVISOR(BASE_BAUD);
}

static inline bool serial_is_fast(void)
{
    return UBRR0L == SERIAL_DIVISOR(FAST_BAUD);
}

static inline void serial_init(void)
{
    SERIAL_RX_PORT |= _BV(0); // pull RX up, so that a loose line is quiet
    UCSR0B = 0;               // a bootloader may have left bytes in the receiver,
    UCSR0A = 0;               // and double speed on
    serial_set_fast(false);
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXEN0) | _BV(TXEN0);
}

static inline bool serial_can_send(void)
{
    return UCSR0A & _BV(UDRE0);
}

static inline void serial_send(uint8_t value)
{
    UDR0 = value;
}
