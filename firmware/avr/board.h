// What differs between the boards, and the layout of RAM.
#pragma once

#include <avr/io.h>

#include "spec.h"

#if F_CPU != CPU_HZ
#error "The waveforms are counted for a 16 MHz clock."
#endif

#if defined(__AVR_ATmega328P__)
#define STRIP_OUTPUT PORTD
#define STRIP_DIRECTION DDRD
#define PIN_OF_BIT_0 0
#define SERIAL_RX_PORT PORTD
#elif defined(__AVR_ATmega2560__)
#define STRIP_OUTPUT PORTA
#define STRIP_DIRECTION DDRA
#define PIN_OF_BIT_0 22
#define SERIAL_RX_PORT PORTE
#else
#error "The supported chips are the ATmega328P and the ATmega2560."
#endif

// Variables, then the stack, then the ring. The ring ends with RAM, on a page boundary, so a
// pointer's high byte alone says when to wrap.
#define RING_END (RAMEND + 1)
#define RING_START (RING_END - BOARD_RING)

#if RING_END % 256 || RING_START != RAMSTART + RESERVED_RAM
#error "The board's RAM is not as spec.py describes it."
#endif
