"""A known format is not taken for bare bytes because something came before it."""

import os

import pytest

from wsctl import InputError
from wsctl.sources.source import Source
from wsctl.sources.strip_and_choices import Target

RED = b"\xff\0\0" * 2


def piped(data):
    out, into = os.pipe()
    os.write(into, data)
    os.close(into)
    try:
        return list(Source(f"/dev/fd/{out}", None, Target(2), None))
    finally:
        os.close(out)


@pytest.mark.parametrize(
    "data", [b"P6\n2 1\n255\n" + RED, b"\0\0\0 ftypisom\0\0\2\0", (b"\1" + RED) * 4]
)
@pytest.mark.parametrize("stray", [b"\n", b"\0\xfe\0"])
def test_the_stray_bytes_are_counted(stray, data):
    with pytest.raises(InputError, match=f"has {len(stray)} stray byte"):
        piped(stray + data)


@pytest.mark.parametrize("cut", range(1, 11))
def test_tpm2_plays_from_its_first_whole_packet(cut):
    assert piped(((b"\xc9\xda\0\6" + RED + b"\x36") * 3)[cut:]) == [RED] * 2
