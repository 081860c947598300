#include "sense.h"

#include "commands.h"
#include "link.h"
#include "output.h"

// The input is a timer's clock pin. T0 is on port D of both chips, and the Mega has T5 too.
#ifdef __AVR_ATmega2560__
#define PIN_OF_T0 BOARD_SENSE_PIN_1
#define PIN_OF_T5 BOARD_SENSE_PIN_0
#define T0_MASK _BV(PD7)
#define T5_MASK _BV(PL2)
#else
#define PIN_OF_T0 BOARD_SENSE_PIN_0
#define T0_MASK _BV(PD4)
#endif

#define RISING_EDGES (_BV(CS02) | _BV(CS01) | _BV(CS00)) // the same bits in every timer

static bool can_count(uint8_t pin)
{
#ifdef PIN_OF_T5
    if (pin == PIN_OF_T5)
        return true;
#endif
    return pin == PIN_OF_T0 && pin != settings.pin;
}

// With the pull-up, a loose wire is high. Without, it would pick up the data pin's own pulses.
static void pull_up(uint8_t pin, bool on)
{
#ifdef PIN_OF_T5
    if (pin == PIN_OF_T5) {
        PORTL = on ? T5_MASK : 0;
        return;
    }
#else
    commands_to_blank &= ~_BV(pin - PIN_OF_BIT_0); // it may have been a data pin
#endif
    DDRD &= ~T0_MASK;
    PORTD = on ? PORTD | T0_MASK : PORTD & ~T0_MASK;
}

static bool is_high(uint8_t pin __attribute__((unused)))
{
#ifdef PIN_OF_T5
    if (pin == PIN_OF_T5)
        return PINL & T5_MASK;
#endif
    return PIND & T0_MASK;
}

// Returns the counter's low byte.
static volatile uint8_t *start_counter(uint8_t pin __attribute__((unused)))
{
#ifdef PIN_OF_T5
    if (pin == PIN_OF_T5) {
        TCCR5A = 0;
        TCCR5B = RISING_EDGES;
        TCNT5 = 0;
        return &TCNT5L;
    }
#endif
    TCCR0A = 0;
    TCCR0B = RISING_EDGES;
    TCNT0 = 0;
    return &TCNT0;
}

// Send the zeros, and go on counting until the last has had time to come back.
static uint32_t count_pulses(uint16_t bytes, volatile uint8_t *counter)
{
    uint32_t pulses = output_zeros(bytes, counter);
    uint16_t end = TCNT1;
    do {
        receiver_poll();
        pulses += (uint8_t)(*counter - pulses);
    } while ((uint16_t)(TCNT1 - end) <= SENSE_WAIT_US / TICK_US);
    return pulses;
}

// Not inlined, so that its variables have left the stack before the reply needs it.
static __attribute__((noinline)) bool measure(struct sensed *sensed)
{
    uint8_t pin = link_take();
    uint16_t zeros = link_take();
    zeros |= link_take() << 8;
    link_skip(sizeof(uint16_t)); // the threshold, which only a bridge that reads has a use for
    for (uint8_t i = 0; i < SENSE_PATTERN; i++)
        if (link_take())
            return false;
    if (zeros > MAX_SENSE_ZEROS || !can_count(pin))
        return false;

    // The end of the last frame may still be on its way through the strip.
    pull_up(pin, true);
    link_wait(TCNT1, SENSE_WAIT_US);

    sensed->flags = is_high(pin) ? LINE_STUCK_HIGH : 0;
    sensed->pulses = count_pulses(zeros + SENSE_PATTERN, start_counter(pin));
    if (is_high(pin))
        sensed->flags = LINE_STUCK_HIGH;
    pull_up(pin, false);
    return true;
}

uint8_t sense(void)
{
    struct sensed sensed;
    if (!measure(&sensed))
        return FAULT_REFUSED;
    link_reply(REPLY_SENSED, &sensed, sizeof sensed);
    return STEP_DONE;
}
