// The functions that board.py calls.
#include <math.h>
#include <stdlib.h>

#include "rig.h"
#include "strip.h"

#define NS (1e9 / CPU_HZ)
#define EACH_STRIP(board, bit) for (int bit = 0; bit < 8; bit++) if (board->strips[bit])
#define EACH_INPUT(board, input) \
    for (struct input *input = board->inputs; input < board->inputs + board->input_count; input++)

enum { PORTD = 0x2B, MCUSR = 0x54, EXTRF = 2, STACK_POINTER = 0x5D };

struct board {
    struct uart uart;
    struct strip *strips[8]; // by their bit of the port
    avr_t *avr;
    void (*core_reset)(avr_t *);
    int port;    // the strips' PORT register
    int high;    // the bits of it that are driven high
    int outputs; // every bit of it that has been an output
    int lowest_stack;
    struct input inputs[2]; // the pins that can count
    int input_count;
    double input_due; // the cycle at which to look at them again
};

static void write_port(avr_t *avr, avr_io_addr_t address, uint8_t value, void *context)
{
    struct board *board = context;
    avr->data[address] = value;
    uint8_t direction = avr->data[board->port - 1];
    board->outputs |= direction;
    board->high = avr->data[board->port] & direction;
    EACH_STRIP(board, bit)
        strip_drive(board->strips[bit], board->high >> bit & 1, avr->cycle * NS);
    if (board->port == PORTD)
        EACH_INPUT(board, input)
            input_pull(input, avr->data[PORTD] & ~direction);
    board->input_due = 0;
}

static void on_reset(avr_t *avr)
{
    struct board *board = avr->custom.data;
    if (board->core_reset)
        board->core_reset(avr);
    EACH_STRIP(board, bit)
        strip_cut(board->strips[bit]);
    EACH_INPUT(board, input)
        input_reset(input);
    write_port(avr, board->port, 0, board);
}

static void quiet(avr_t *avr, const int level, const char *format, va_list arguments)
{
    (void)avr, (void)level, (void)format, (void)arguments;
}

struct board *board_new(const char *mcu, uint32_t entry, int port)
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

void board_strip(struct board *board, int bit, struct strip *strip) { board->strips[bit] = strip; }

void board_input(struct board *board, char port, int bit, struct chain *chain)
{
    input_attach(&board->inputs[board->input_count++], board->avr, port, bit, chain);
}

static void step(struct board *board)
{
    avr_t *avr = board->avr;
    if (avr->state != cpu_Running) { // lost in erased flash; only a reset helps
        avr->cycle += 1000;
        return;
    }
    if (avr->cycle >= board->input_due) {
        board->input_due = INFINITY;
        EACH_INPUT(board, input) {
            double due = input_advance(input);
            if (due < board->input_due)
                board->input_due = due;
        }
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
    EACH_STRIP(board, bit)
        strip_advance(board->strips[bit], board->avr->cycle * NS);
}

// The reset pin. It acts between pulses: what a chip makes of a pulse that is cut short is beyond
// any firmware, and beyond this model.
void board_reset(struct board *board)
{
    for (int i = 0; i < 100 && board->high; i++)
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
uint64_t board_cycle(struct board *board) { return board->avr->cycle; }
uint64_t board_overruns(struct board *board) { return board->uart.overruns; }
int board_backlog(struct board *board) { return board->uart.line_in - board->uart.line_out; }
int board_outputs(struct board *board) { return board->outputs; }
int board_lowest_stack(struct board *board) { return board->lowest_stack; }
