"""The formats, and telling them apart."""

import os
import re
from collections.abc import Callable, Iterator
from importlib import import_module

from ..errors import InputError
from ..pixels.frames import Frame
from ..reading import Input, looks_like_text, peek_text
from .target import Target

Reader = Callable[[Input, Target], Iterator[Frame]]

# Each format's module, imported only when it is needed, its function, and its extensions.
FORMATS = {
    "raw": ("raw", "read", ".raw .rgb .bin"),
    "rgbw": ("raw", "read_rgbw", ".rgbw"),
    "text": ("rows", "read", ".txt"),
    "csv": ("rows", "read_csv", ".csv .tsv"),
    "jsonl": ("jsonl", "read", ".jsonl .ndjson .json"),
    "image": ("images", "read", ".png .apng .gif .webp .jpg .jpeg .bmp"),
    "fseq": ("fseq", "read", ".fseq"),
}
_MAGIC = {
    "image": rb"\x89PNG\r\n|GIF8[79]a|RIFF....WEBP|\xff\xd8\xff[\xdb\xe0-\xef]|BM....\0\0\0\0",
    "fseq": rb"[PF]SEQ...[\x01-\x08]",
}
_JSON = re.compile(r"""\ufeff?(?:\s|(?:#|//)[^\r\n]*+[\r\n])*+(?:\[\s*["\[0-9]|\{\s*")""")


def reader(kind: str) -> Reader:
    module, function, _ = FORMATS[kind]
    read: Reader = getattr(import_module(f"{__package__}.{module}"), function)
    return read


def detect(source: Input, target: Target) -> str:
    """Raw bytes can look like anything, so their extensions count first; then content does."""
    extension = os.path.splitext(source.name)[1].lower()
    named = next((kind for kind, facts in FORMATS.items() if extension in facts[2].split()), None)
    if named in ("raw", "rgbw"):
        return named
    head = source.head()
    for kind, magic in _MAGIC.items():
        if re.match(magic, head, re.DOTALL):
            return kind
    if named in ("image", "fseq"):
        return named
    if looks_like_text(head):
        is_json = _JSON.match(peek_text(head))
        return "jsonl" if is_json else named or "text"
    if named:
        return named
    if not source.is_pipe:
        raise InputError(
            f"cannot tell the format of {source.name}; give --format raw if it is RGB bytes, "
            "or pipe a video through ffmpeg as in 'wsctl play --help'"
        )
    target.notify(f"taking {source.name} as raw RGB bytes; --format raw says so for certain")
    return "raw"
