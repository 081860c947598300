// An input of the AVR, which a chain's DOUT drives or which floats.
#include <avr_ioport.h>
#include <math.h>

#include "chain.h"
#include "rig.h"

// The chain knows a pulse only when it has ended, so the pin sees every one this much later.
#define LAG_NS 1000

static bool floats(const struct input *input)
{
    return !input->chain || chain_end(input->chain) == BREAK;
}

static void drive(struct input *input, bool level)
{
    // Without this, simavr lets the pull-up win.
    avr_ioport_external_t held = {.name = input->port, .mask = 1 << input->bit, .value = level << input->bit};
    if (!floats(input))
        avr_ioctl(input->avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(input->port), &held);
    avr_raise_irq(input->irq, level);
}

void input_reset(struct input *input)
{
    bool level = input->chain && chain_end(input->chain) == STUCK_HIGH;
    drive(input, !level); // a reset clears the PIN register, and only a change writes it
    drive(input, level);
}

void input_attach(struct input *input, avr_t *avr, char port, int bit, struct chain *chain)
{
    *input = (struct input){avr, avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(port), bit), port, bit, chain};
    input_reset(input);
}

void input_pull(struct input *input, uint8_t pull_ups)
{
    if (floats(input))
        avr_raise_irq(input->irq, pull_ups >> input->bit & 1);
}

double input_advance(struct input *input)
{
    struct chain *chain = input->chain;
    while (chain && chain->edges_out != chain->edges_in) {
        double due = (chain->edges[chain->edges_out % CHAIN_EDGES] + LAG_NS) * CPU_HZ / 1e9;
        if (due > input->avr->cycle)
            return due;
        drive(input, ++chain->edges_out % 2);
    }
    return INFINITY;
}
