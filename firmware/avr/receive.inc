// Take one byte from the line: undo COBS, run the CRC, and store payload in the ring.
// A packet counts only at its delimiter, where accepting it moves the ring's head.
//
// This one text is both assembled as it stands (receiver.S) and woven into the bits (output.S).
// gen/weave.py lists the instructions that it may use. It must leave the T flag alone.
    tst input
    breq delimiter

    // A COBS code stands for a zero. The first stands for nothing, but treating it alike is
    // cheaper, so the CRC starts one zero early and `field` has a place for it.
    dec run
    when eq, mov run, input
    when eq, ldi input, 0

    dec left
    breq outside_payload
    st X+, input
    cpi XH, hi8(RING_END)
    when eq, movw XL, ring_start
    cp XL, tail
    cpc XH, tail_hi
    breq ring_full
update_crc:
    eor input, crc_hi
    ldi ZH, hi8(crc_table)
    lpm crc_hi, Z
    eor crc_hi, crc
    inc ZH
    lpm crc, Z
    rjmp byte_done

outside_payload:
    inc left
    lsl field
    sbrc field, FIELD_TAG
    mov tag, input
    sbrc field, FIELD_LENGTH
    mov length, input
    sbrc field, FIELD_LENGTH
    add left, input
    rjmp update_crc

ring_full:
    movw XL, head
    clr field
    sbi EVENTS_IO, EVENT_OVERFLOW
    rjmp byte_done

delimiter:
    sbrc field, FIELD_NONE
    rjmp byte_done                  // padding
    ldi input, MAX_PAYLOAD
    cp input, length                // the payload is not too long (no carry),
    sbci field, 1 << FIELD_COMPLETE // it is as long as stated,
    dec run
    or field, run                   // the last COBS block is whole,
    or field, crc
    or field, crc_hi                // and the CRC holds
    brne damaged
    sbi EVENTS_IO, EVENT_INTACT
    sbrc tag, 7
    rjmp sync
    cpse tag, expected
    rjmp out_of_sequence
    movw head, XL
    add ready, length
    adc ready_hi, zero
    inc expected
    andi expected, SEQUENCE_MASK
    rjmp next_packet

sync:
    sts receiver_sync_tag, tag
    sbi EVENTS_IO, EVENT_SYNC
    rjmp close
out_of_sequence:
    sbi EVENTS_IO, EVENT_SEQUENCE
    rjmp close
damaged:
    sbi EVENTS_IO, EVENT_DAMAGED
    clr left
    inc left
close:
    ldi expected, CLOSED
    movw XL, head
next_packet:
    ldi field, 1 << FIELD_NONE
    mov run, field
    ldi ZL, lo8(CRC_BEFORE_ZERO)
    ldi ZH, hi8(CRC_BEFORE_ZERO)
    movw crc, ZL
