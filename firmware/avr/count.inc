// Once a byte, while sending zeros: carry the hardware's 8-bit count into 24 bits.
// A byte is 160 cycles and the counter takes two for a pulse, so it cannot have gone right round.
// For the same reason, the longest frame cannot fill the 24.
    ld ZL, Y
    cp ZL, count0
    mov count0, ZL
    adc count1, zero
    adc count2, zero

    sbiw bytes, 1
    when eq, set
