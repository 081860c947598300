// The source of bytes, for the receiver: leave the next one in `input`, or jump to no_byte.
// This file and serial.h are all that knows about USART0.
    lds input, UCSR0A
    or seen, input
    sbrs input, RXC0
    rjmp no_byte
    lds input, UDR0
