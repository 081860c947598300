// The functions that board.py calls.
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rig.h"

enum { MCUSR = 0x54, EXTRF = 2, STACK_POINTER = 0x5D };

struct board {
    struct uart uart;
    struct strip strip;
    avr_t *avr;
    void (*core_reset)(avr_t *);
    int port, mask; // the strip's PORT register, and its bit there
    int outputs;    // every bit of that port that has been an output
    int lowest_stack;
};

static void write_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *context)
{
    struct board *board = context;
    avr->data[address] = value;
    uint8_t direction = avr->data[board->port - 1];
    board->outputs |= direction;
    strip_drive(&board->strip, avr->data[board->port] & direction & board->mask, avr->cycle);
}

static void on_reset(avr_t *avr)
{
    struct board *board = avr->custom.data;
    if (board->core_reset)
        board->core_reset(avr);
    board->strip.cut = true;
    write_port(avr, board->port, 0, board);
}

static void quiet(avr_t *avr, const int level, const char *format, va_list arguments)
{
    (void)avr, (void)level, (void)format, (void)arguments;
}

struct board *board_new(const char *mcu, uint32_t entry, int port, int bit)
{
    avr_global_logger_set(quiet);
    struct board *board = calloc(1, sizeof *board);
    avr_t *avr = board->avr = avr_make_mcu_by_name(mcu);
    avr_init(avr);
    avr->frequency = CPU_HZ;
    avr->reset_pc = entry;
    avr->codeend = avr->flashend;
    avr->custom.data = board;
    board->core_reset = avr->reset;
    avr->reset = on_reset;
    board->port = port;
    board->mask = 1 << bit;
    board->lowest_stack = avr->ramend;
    uart_attach(&board->uart, avr);
    for (int address = port - 1; address <= port; address++) {
        avr->io[AVR_DATA_TO_IO(address)].w.c = write_port;
        avr->io[AVR_DATA_TO_IO(address)].w.param = board;
    }
    for (int address = 0; address <= avr->ramend; address++) // power-on contents are arbitrary
        if (address < 32 || address > avr->ioend)
            avr->data[address] = address * 151 + 77;
    return board;
}

void board_free(struct board *board)
{
    avr_terminate(board->avr);
    free(board->avr);
    free(board);
}

void board_strip(struct board *board, const struct range *limits, int pixel_bits,
                 frame_handler *on_frame, fault_handler *on_fault, edge_handler *on_edge)
{
    struct strip *strip = &board->strip;
    memcpy(strip->limit, limits, sizeof strip->limit);
    for (int timing = 0; timing < TIMINGS; timing++)
        strip->seen[timing] = (struct range){INFINITY, 0};
    strip->pixel_bits = pixel_bits;
    strip->on_frame = on_frame;
    strip->on_fault = on_fault;
    strip->on_edge = on_edge;
}

static void step(struct board *board)
{
    avr_t *avr = board->avr;
    if (avr->state != cpu_Running) { // lost in erased flash; only a reset helps
        avr->cycle += 1000;
        return;
    }
    uint32_t before = avr->pc;
    avr->run(avr);
    if (avr->pc == avr->reset_pc && before != avr->pc) // the watchdog has reset it
        uart_reset(&board->uart);
    int stack = avr->data[STACK_POINTER] | avr->data[STACK_POINTER + 1] << 8;
    if (stack < board->lowest_stack)
        board->lowest_stack = stack;
}

void board_run(struct board *board, uint64_t until)
{
    while (board->avr->cycle < until)
        step(board);
    uart_advance(&board->uart);
    strip_advance(&board->strip, board->avr->cycle);
}

// The reset pin. It acts between pulses: what a chip makes of a pulse that is cut short is beyond
// any firmware, and beyond this model.
void board_reset(struct board *board)
{
    for (int i = 0; i < 100 && board->strip.level; i++)
        step(board);
    uart_advance(&board->uart);
    avr_reset(board->avr);
    uart_reset(&board->uart);
    board->avr->data[MCUSR] = EXTRF;
}

// Put bytes on the line, `spacing` apart and no earlier than `at`. Returns how many there is room for.
int board_send(struct board *board, const uint8_t *data, int size, double at, double bit,
               double spacing)
{
    struct uart *uart = &board->uart;
    int count = 0;
    for (; count < size && uart->line_in - uart->line_out < QUEUE; count++) {
        double start = fmax(at, uart->line_free);
        uart->line[uart->line_in++ % QUEUE] = (struct symbol){start, bit, data[count]};
        uart->line_free = start + spacing;
    }
    return count;
}

// Hand over what the board has sent. It stays valid until the board runs again.
int board_take(struct board *board, struct symbol **sent)
{
    int count = board->uart.sent_count;
    *sent = board->uart.sent;
    board->uart.sent_count = 0;
    return count;
}

uint8_t *board_flash(struct board *board) { return board->avr->flash; }
struct range *board_seen(struct board *board) { return board->strip.seen; }
uint64_t board_cycle(struct board *board) { return board->avr->cycle; }
uint64_t board_overruns(struct board *board) { return board->uart.overruns; }
int board_backlog(struct board *board) { return board->uart.line_in - board->uart.line_out; }
int board_outputs(struct board *board) { return board->outputs; }
int board_lowest_stack(struct board *board) { return board->lowest_stack; }
