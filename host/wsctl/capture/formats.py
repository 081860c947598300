"""Reading a capture, whatever its format."""

import re

from ..errors import InputError
from ..files.reading import Input, looks_like_text, peek_text
from . import session, table, vcd
from .trace import SALEAE_ONLY, Trace

_VCD = re.compile(r"\$(?:date|version|timescale|comment|scope|var)\b", re.IGNORECASE)


def read_capture(path: str, channel: str | None = None, rate: float | None = None) -> Trace:
    source = Input(path)
    head = source.head()
    if head.startswith(b"<SALEAE>") or (
        path.lower().endswith((".sal", ".logicdata")) and not looks_like_text(head)
    ):
        raise InputError(f"{source.name}: {SALEAE_ONLY}")
    if head.startswith(b"PK\x03\x04"):
        read = session.read
    elif _VCD.search(peek_text(head[:4096])):
        read = vcd.read
    else:
        read = table.read
    try:
        return read(source, channel, rate)
    except OverflowError:
        raise InputError(f"{source.name}: its times are too large to be right") from None
    except InputError as error:
        if str(error).startswith(source.name):
            raise
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{source.name}{joint}{error}") from None
