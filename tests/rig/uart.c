// USART0 as the ATmega328P's datasheet describes it, in the place of simavr's, which never
// overruns. Two bytes wait in the FIFO and a third in the shift register, where the next start
// bit destroys it. A byte is 10 bits. There are no interrupts: nothing that runs here uses them.
#include <math.h>

#include "rig.h"

enum { UCSRA = 0xC0, UCSRB, UCSRC, UBRRL = 0xC4, UBRRH, UDR };
enum { U2X = 2, TXEN = 8, RXEN = 16, DOR = 8, FE = 16, UDRE = 32, TXC = 64, RXC = 128 };

#define TOLERANCE 0.04
// Overruns at slower rates happen but are not counted: they are a bootloader's.
#define SLOWEST_BRIDGE_BIT 32

static double bit_time(struct uart *uart)
{
    uint8_t *io = uart->avr->data;
    return (uart->mode & U2X ? 8 : 16) * ((io[UBRRH] << 8 | io[UBRRL]) + 1);
}

static uint16_t sample(struct uart *uart, struct symbol *symbol)
{
    bool eight_n_one = uart->avr->data[UCSRC] == 6;
    if (eight_n_one && fabs(symbol->bit / bit_time(uart) - 1) <= TOLERANCE)
        return symbol->value;
    uart->random = uart->random * 1664525 + 1013904223;
    return uart->random >> 16 & (0xFF | FE << 8);
}

void uart_advance(struct uart *uart)
{
    double now = uart->avr->cycle;
    while (uart->line_out != uart->line_in) {
        struct symbol *next = &uart->line[uart->line_out % QUEUE];
        if (next->start > now)
            return;
        if (!uart->begun && uart->count == 3) {
            uart->count = 2;
            uart->overran = true;
            uart->overruns += bit_time(uart) <= SLOWEST_BRIDGE_BIT;
        }
        uart->begun = true;
        if (next->start + 9.5 * next->bit > now) // the middle of the stop bit
            return;
        if (uart->avr->data[UCSRB] & RXEN) {
            uart->held[uart->count++] = sample(uart, next) | (uart->overran ? DOR << 8 : 0);
            uart->overran = false;
        }
        uart->begun = false;
        uart->line_out++;
    }
}

static bool has_room(struct uart *uart)
{
    return uart->tx_free - uart->avr->cycle <= 10 * bit_time(uart);
}

static uint8_t read_register(avr_t *avr, avr_io_addr_t address, void *context)
{
    struct uart *uart = context;
    uart_advance(uart);
    if (address == UCSRA)
        return uart->mode | (uart->count ? RXC | uart->held[0] >> 8 : 0) |
               (has_room(uart) ? UDRE : 0) |
               (uart->tx_pending && uart->tx_free <= avr->cycle ? TXC : 0);
    uint8_t value = uart->held[0];
    if (uart->count) {
        uart->held[0] = uart->held[1];
        uart->held[1] = uart->held[2];
        uart->count--;
    }
    return value;
}

static void write_register(avr_t *avr, avr_io_addr_t address, uint8_t value, void *context)
{
    struct uart *uart = context;
    uart_advance(uart);
    if (address == UCSRA) {
        uart->mode = value & U2X;
        if (value & TXC && uart->tx_free <= avr->cycle)
            uart->tx_pending = false;
    } else if (address != UDR) {
        avr->data[address] = value;
        if (address == UCSRB && !(value & RXEN))
            uart->count = 0;
        if (address == UBRRL && uart->sent_count && uart->tx_free > avr->cycle)
            uart->sent[uart->sent_count - 1].value ^= 0x55; // the rate changed under it
    } else if (avr->data[UCSRB] & TXEN && has_room(uart) && uart->sent_count < QUEUE) {
        double start = fmax(uart->tx_free, avr->cycle);
        uart->sent[uart->sent_count++] = (struct symbol){start, bit_time(uart), value};
        uart->tx_free = start + 10 * bit_time(uart);
        uart->tx_pending = true;
    }
}

void uart_reset(struct uart *uart)
{
    uint8_t *io = uart->avr->data;
    io[UCSRB] = io[UBRRL] = io[UBRRH] = 0;
    io[UCSRC] = 6;
    uart->mode = uart->count = 0;
    uart->overran = uart->tx_pending = false;
}

void uart_attach(struct uart *uart, avr_t *avr)
{
    uart->avr = avr;
    for (int address = UCSRA; address <= UDR; address++) {
        int io = AVR_DATA_TO_IO(address);
        avr->io[io].r.c = address == UCSRA || address == UDR ? read_register : NULL;
        avr->io[io].w.c = write_register;
        avr->io[io].r.param = avr->io[io].w.param = uart;
    }
}
