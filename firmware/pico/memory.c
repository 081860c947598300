// With these the images hold nothing of the C library, whose notices would have to go with them.
#include <string.h>

#include "pico.h"

typedef uint32_t __attribute__((may_alias)) word;

int memcmp(const void *one, const void *other, size_t count)
{
    const uint8_t *a = one, *b = other;
    if (((uintptr_t)a | (uintptr_t)b) % 4 == 0)
        while (count >= 4 && *(const word *)a == *(const word *)b)
            count -= 4, a += 4, b += 4;
    for (; count--; a++, b++)
        if (*a != *b)
            return *a - *b;
    return 0;
}

#if PICO_RP2350 // an RP2040's ROM has the other two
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
