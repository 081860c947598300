// While one byte is on the wire, fetch the next, or set T to stop after this one.
// A pixel begins only when all of its bytes are checked, so a frame ends on a whole pixel.
    dec phase
    brne fetch
    lds phase, output_channels
    tst step
    when eq, movw YL, tail          // a fill reads its one pixel again
    movw tail, YL
    sbiw pixels, 1
    breq stop
    sub ready, step
    sbc ready_hi, zero
    brcs stop
fetch:
    ld next, Y+
    cpi YH, hi8(RING_END)
    when eq, movw YL, ring_start
    rjmp fetched
stop:
    set
