#include "capture.h"

#include "hardware/dma.h"
#include "hardware/gpio.h"
#include "hardware/pio.h"
#include "hardware/timer.h"

#define BLOCK PIO_INSTANCE((BOARD_LANES - 1) / NUM_PIO_STATE_MACHINES)
#define MACHINE ((BOARD_LANES - 1) % NUM_PIO_STATE_MACHINES)
#define PROGRAM_LENGTH 15
#define DRAIN_US 20 // for the pull-down to empty a metre of loose wire
#define RING_WORDS (RING_BYTES / 4)
#define RUN_WORDS (1u << 18) // what DMA moves before it is restarted; far more than the ring holds

// The program's labels.
enum { ROSE = 0, HIGH = 2, LOOK = 4, FELL = 5, LOW = 7, IDLE = 10, BEGAN = 13 };

static unsigned program_start;
static unsigned mover, restarter; // DMA channels
static const uint32_t *ring;
static unsigned taken; // a count of words

void capture_init(void)
{
    // X counts down, from Y while the pin is high and from OSR while it is low. Each loop takes one
    // tick, and the way from one to the next takes two, so the counts add up to all of the time.
    const uint16_t code[PROGRAM_LENGTH] = {
        [ROSE] = pio_encode_in(pio_x, 16),
        pio_encode_mov(pio_x, pio_y),
        [HIGH] = pio_encode_jmp_x_dec(LOOK),
        pio_encode_jmp(FELL), // it is stuck high
        [LOOK] = pio_encode_jmp_pin(HIGH),
        [FELL] = pio_encode_in(pio_x, 16),
        pio_encode_mov(pio_x, pio_osr) | pio_encode_delay(1),
        [LOW] = pio_encode_jmp_pin(ROSE),
        pio_encode_jmp_x_dec(LOW),
        pio_encode_in(pio_x, 16), // a reset
        [IDLE] = pio_encode_jmp_pin(BEGAN),
        pio_encode_jmp_x_dec(IDLE),
        pio_encode_jmp(IDLE),
        [BEGAN] = pio_encode_in(pio_x, 32),
        pio_encode_mov(pio_x, pio_y), // and it wraps to HIGH
    };
    const pio_program_t program = {.instructions = code, .length = PROGRAM_LENGTH, .origin = -1};
    program_start = pio_add_program(BLOCK, &program);
    mover = dma_claim_unused_channel(true);
    restarter = dma_claim_unused_channel(true);
}

static void load(enum pio_src_dest target, uint32_t value)
{
    pio_sm_put(BLOCK, MACHINE, value);
    pio_sm_exec(BLOCK, MACHINE, pio_encode_pull(false, false));
    if (target != pio_osr)
        pio_sm_exec(BLOCK, MACHINE, pio_encode_mov(target, pio_osr));
}

static void prepare_machine(const struct capture *capture)
{
    pio_sm_config config = pio_get_default_sm_config();
    sm_config_set_wrap(&config, program_start + HIGH, program_start + PROGRAM_LENGTH - 1);
    sm_config_set_jmp_pin(&config, capture->pin);
    sm_config_set_in_shift(&config, false, true, 32);
    pio_sm_init(BLOCK, MACHINE, program_start + (capture->idle ? IDLE : FELL), &config);
    // The limits are less by the ticks that pass outside the loops.
    load(pio_x, capture->idle ? UINT32_MAX : STUCK_TICKS - 1);
    load(pio_y, STUCK_TICKS - 2);
    load(pio_osr, capture->reset_ticks - 3);
}

// A channel's count is finite, so a second channel starts the first again whenever it ends.
static void start_channels(void)
{
    static uint32_t run_words = RUN_WORDS;
    dma_channel_config restart = dma_channel_get_default_config(restarter);
    channel_config_set_read_increment(&restart, false);
    dma_channel_configure(restarter, &restart, &dma_hw->ch[mover].al1_transfer_count_trig,
                          &run_words, 1, false);

    dma_channel_config move = dma_channel_get_default_config(mover);
    channel_config_set_read_increment(&move, false);
    channel_config_set_write_increment(&move, true);
    channel_config_set_ring(&move, true, __builtin_ctz(RING_BYTES));
    channel_config_set_dreq(&move, pio_get_dreq(BLOCK, MACHINE, false));
    channel_config_set_chain_to(&move, restarter);
    dma_channel_configure(mover, &move, (void *)ring, &BLOCK->rxf[MACHINE], RUN_WORDS, true);
}

static void prepare_pin(unsigned pin)
{
    gpio_pull_down(pin);
    gpio_init(pin); // this takes it from the PIO, if it was a data pin
#if PICO_RP2350
    // Erratum E9: an input that was once high leaks more than the pull-down takes, while it is on.
    gpio_set_input_enabled(pin, false);
    busy_wait_us_32(DRAIN_US);
    gpio_set_input_enabled(pin, true);
#endif
}

void capture_start(const struct capture *capture)
{
    prepare_pin(capture->pin);
    ring = (const uint32_t *)(((uintptr_t)capture->memory + RING_BYTES - 1) & -RING_BYTES);
    taken = 0;
    prepare_machine(capture);
    start_channels();
    pio_sm_set_enabled(BLOCK, MACHINE, true);
}

void capture_stop(void)
{
    pio_sm_set_enabled(BLOCK, MACHINE, false);
    // Both are disabled first, or an abort of one could start the other.
    hw_clear_bits(&dma_hw->ch[restarter].al1_ctrl, DMA_CH0_CTRL_TRIG_EN_BITS);
    hw_clear_bits(&dma_hw->ch[mover].al1_ctrl, DMA_CH0_CTRL_TRIG_EN_BITS);
    dma_channel_abort(mover);
    dma_channel_abort(restarter);
}

unsigned capture_waiting(void)
{
    __compiler_memory_barrier();
    unsigned moved = RUN_WORDS - dma_hw->ch[mover].transfer_count;
    __compiler_memory_barrier();
    return (moved - taken) % RUN_WORDS;
}

unsigned capture_peek(const uint32_t **words)
{
    unsigned at = taken % RING_WORDS, count = capture_waiting();
    *words = ring + at;
    return MIN(count, RING_WORDS - at);
}

bool capture_skip(unsigned count)
{
    bool intact = capture_waiting() < RING_WORDS;
    taken += count;
    return intact;
}
