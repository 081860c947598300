#include "output.h"

#include "hardware/clocks.h"
#include "hardware/dma.h"
#include "hardware/pio.h"
#include "hardware/timer.h"

#define PROGRAM_LENGTH 4
#define BYTE_US (8 * BIT_CYCLES / (CPU_HZ / MHZ))
#define START_US 3 // covers the way to the first edge, and the timer's rounding

static_assert(BYTE_US * CPU_HZ == 8 * BIT_CYCLES * MHZ, "a byte takes whole microseconds");
static_assert(BOARD_LANES <= NUM_PIOS * NUM_PIO_STATE_MACHINES, "a state machine for each lane");

static unsigned programs[NUM_PIOS][WAVEFORMS]; // where each starts
static uint32_t driven;                        // a bit for each pin

// An instruction that also holds the pin at a level for some cycles.
static uint16_t hold(unsigned level, unsigned cycles, unsigned instruction)
{
    return instruction | pio_encode_sideset(1, level) | pio_encode_delay(cycles - 1);
}

static unsigned add_program(PIO pio, unsigned zero, unsigned one)
{
    const uint16_t code[PROGRAM_LENGTH] = {
        hold(0, BIT_CYCLES - one, pio_encode_out(pio_x, 1)), // it waits here between frames
        hold(1, zero, pio_encode_jmp_not_x(3)),
        hold(1, one - zero, pio_encode_jmp(0)), // a 1 stays high
        hold(0, one - zero, pio_encode_nop()),  // a 0 falls
    };
    const pio_program_t program = {.instructions = code, .length = PROGRAM_LENGTH, .origin = -1};
    return pio_add_program(pio, &program);
}

void output_init(void)
{
    static const struct {
        uint8_t zero, one;
    } waveforms[] = {WAVEFORM_CYCLES};

    set_sys_clock_khz(CPU_HZ / KHZ * PIO_DIVIDER, true);
    dma_claim_mask((1u << BOARD_LANES) - 1);
    for (unsigned block = 0; block < NUM_PIOS; block++)
        for (unsigned n = 0; n < WAVEFORMS; n++)
            programs[block][n] =
                add_program(PIO_INSTANCE(block), waveforms[n].zero, waveforms[n].one);
}

void output_drop_lanes(void)
{
    for (unsigned block = 0; block < NUM_PIOS; block++)
        pio_set_sm_mask_enabled(PIO_INSTANCE(block), (1u << NUM_PIO_STATE_MACHINES) - 1, false);
}

void output_release_pins(void)
{
    output_drop_lanes();
    gpio_init_mask(driven);
    for (unsigned pin = 0; pin <= BOARD_LAST_PIN; pin++)
        if (driven & 1u << pin)
            gpio_set_input_enabled(pin, false); // or an RP2350's could stick high: erratum E9
    driven = 0;
}

void output_set_lane(unsigned lane, const struct settings *settings)
{
    unsigned block = lane / NUM_PIO_STATE_MACHINES, machine = lane % NUM_PIO_STATE_MACHINES;
    unsigned start = programs[block][settings->waveform], pin = 1u << settings->pin;
    PIO pio = PIO_INSTANCE(block);

    pio_sm_set_pins_with_mask(pio, machine, 0, pin);
    pio_sm_set_pindirs_with_mask(pio, machine, pin, pin);
    pio_gpio_init(pio, settings->pin);
    driven |= pin;

    pio_sm_config config = pio_get_default_sm_config();
    sm_config_set_wrap(&config, start, start + PROGRAM_LENGTH - 1);
    sm_config_set_sideset(&config, 1, false, false);
    sm_config_set_sideset_pins(&config, settings->pin);
    sm_config_set_clkdiv_int_frac8(&config, PIO_DIVIDER, 0);
    // The bus copies a written byte across the word, so the word's top 8 bits are that byte.
    sm_config_set_out_shift(&config, false, true, 8);
    sm_config_set_fifo_join(&config, PIO_FIFO_JOIN_TX);
    pio_sm_init(pio, machine, start, &config);
    pio_sm_set_enabled(pio, machine, true);

    dma_channel_config feed = dma_channel_get_default_config(lane);
    channel_config_set_transfer_data_size(&feed, DMA_SIZE_8);
    channel_config_set_dreq(&feed, pio_get_dreq(pio, machine, true));
    dma_channel_configure(lane, &feed, &pio->txf[machine], NULL, 0, false);
}

uint64_t output_draw(const uint8_t *frame, const struct settings *lanes, unsigned count)
{
    unsigned longest_us = 0;
    for (unsigned lane = 0; lane < count; lane++) {
        unsigned size = lanes[lane].pixels * lanes[lane].channels;
        dma_channel_set_read_addr(lane, frame, false);
        dma_channel_set_trans_count(lane, size, false);
        frame += size;
        longest_us = MAX(longest_us, size * BYTE_US + lanes[lane].latch_us);
    }
    __compiler_memory_barrier();
    dma_start_channel_mask((1u << count) - 1);
    // The timer and the PIO share one crystal, so the end is known from the start.
    return time_us_64() + START_US + longest_us;
}
