"""Judging what a simulated strip latched against what was sent."""

from wsctl.protocol.spec import AVR_BOARDS

WHOLE = {board.mcu: board.whole for board in AVR_BOARDS}


def assert_exactly(board, frames):
    """Every frame latched once, whole, in order and in spec, and the UART lost nothing."""
    assert board.violations == []
    assert board.overruns == 0
    assert [latch.data for latch in board.latches] == [board.sheet.to_wire(f) for f in frames]


def assert_guarantees(board, frames, *, resets=0):
    """As above, but a long frame may be cut short before it is shown, as may one at each reset."""
    assert board.violations == []
    assert board.overruns == 0
    expected = [board.sheet.to_wire(frame) for frame in frames]
    position = cut = 0
    for latch in board.latches:
        assert position < len(expected), "a frame was shown twice"
        assert expected[position].startswith(latch.data), f"wrong colours for frame {position}"
        if latch.data == expected[position]:
            position += 1
        else:
            cut += 1
    assert position == len(expected), "a frame was dropped"
    if len(expected[0]) <= WHOLE[board.mcu]:
        assert cut <= resets, "a frame that fits in RAM was cut short"
    return cut
