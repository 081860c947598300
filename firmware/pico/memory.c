// An RP2040's ROM has these two. An RP2350's has not, and with ours its image needs no C library.
#include <string.h>

#include "pico.h"

#if PICO_RP2350
#pragma GCC optimize "no-tree-loop-distribute-patterns" // or each loop becomes a call to itself

typedef uint32_t __attribute__((aligned(1), may_alias)) any_word; // this core needs no alignment

void *memcpy(void *restrict to, const void *restrict from, size_t count)
{
    uint8_t *next = to;
    const uint8_t *source = from;
    for (; count >= 4; count -= 4, next += 4, source += 4)
        *(any_word *)next = *(const any_word *)source;
    while (count--)
        *next++ = *source++;
    return to;
}

void *memset(void *to, int value, size_t count)
{
    uint8_t *next = to;
    for (; count >= 4; count -= 4, next += 4)
        *(any_word *)next = (uint8_t)value * 0x01010101u;
    while (count--)
        *next++ = value;
    return to;
}
#endif
