"""The formats, and telling them apart."""

import os
import re
from collections.abc import Callable, Iterator
from importlib import import_module

from ..errors import InputError, counted
from ..files.reading import MAX_LINE, Input, looks_like_text, peek_text
from ..pixels.frames import Frame
from . import bare, containers
from .recordings import serial_dumps
from .signatures import MAGIC
from .strip_and_choices import Target

Reader = Callable[[Input, Target], Iterator[Frame]]

# Each format's module, imported only when it is needed, its function, and its extensions.
FORMATS = {
    "raw": ("recordings.raw", "read", ".raw .rgb .bin .gled"),
    "rgbw": ("recordings.raw", "read_rgbw", ".rgbw"),
    "text": ("text.rows", "read", ".txt"),
    "csv": ("text.rows", "read_csv", ".csv .tsv"),
    "jsonl": ("text.jsonl", "read", ".jsonl .ndjson .json"),
    "image": (
        "pictures.images",
        "read",
        ".png .apng .gif .webp .jpg .jpeg .mjpeg .bmp .ppm .pgm .pbm .pnm .pam",
    ),
    "y4m": ("pictures.y4m", "read", ".y4m"),
    "video": ("pictures.video", "read", ""),  # `containers` knows them
    "fseq": ("recordings.fseq", "read", ".fseq"),
    "glediator": ("recordings.serial_dumps", "read_glediator", ""),
    "tpm2": ("recordings.serial_dumps", "read_tpm2", ".tpm2 .tpm"),
}
BARE = ("raw", "rgbw")
TEXT = ("text", "csv", "jsonl")
IN_WIRE_ORDER = ("fseq", "glediator", "tpm2")  # and so not to be mapped onto a matrix
MAX_STRAY = 32  # bytes before a known format's start that do not hide it
_SURELY_BARE = (".raw", ".rgb", ".rgbw")
_RECORDINGS = (".out", ".dat")  # which other programs use too
# White space and comments. "#ff8800" is a colour.
_PREAMBLE = re.compile(r"\ufeff?(?:\s|(?:#(?![0-9a-fA-F]{3,8}\b)|//|/\Z)[^\r\n]*+)*+")
_TITLE = re.compile(r"""[\[{] *[^\W\d][^][{},:"'\n]*[]}]""")  # such as [demo]


def reader(kind: str) -> Reader:
    module, function, _ = FORMATS[kind]
    read: Reader = getattr(import_module(f"{__package__}.{module}"), function)
    return read


def _by_magic(head: bytes) -> str | None:
    return next((kind for kind, magic in MAGIC.items() if re.match(magic, head, re.DOTALL)), None)


def _is_json(source: Input) -> bool:
    """This waits for the first thing that is not a comment."""
    head, seen = source.head(), 0
    while not (rest := _PREAMBLE.sub("", peek_text(head), count=1)) and seen < len(head) < MAX_LINE:
        seen = len(head)
        head = source.peek(seen + 1)
    return rest.startswith(("[", "{")) and not _TITLE.match(rest)


def _unknown(source: Input, target: Target) -> InputError:
    size = source.size or 0
    if size % (target.leds * 3) == 0:
        cure = "give --format raw only if it is bare RGB bytes"
    elif target.channels == 4 and size % (target.leds * 4) == 0:
        cure = "give --format rgbw only if it is bare RGBW bytes"
    else:
        cure = (
            f"its {size:,} bytes are not whole frames of {counted(target.leds, 'pixel')} either, "
            "so check --leds, and the formats in 'wsctl play --help'"
        )
    return InputError(f"cannot tell the format of {source.name}; {cure}")


def _video_or_refuse(source: Input, container: containers.Container) -> str:
    if container.content is containers.VIDEO and not source.is_pipe:
        return "video"
    raise InputError(f"{source.name} is in {container.name} format; {container.content.value}")


def _recording(source: Input, target: Target) -> str | None:
    if serial_dumps.is_tpm2(source):
        return "tpm2"
    return "glediator" if serial_dumps.is_glediator(source, target.in_wire_order()) else None


def _by_content(source: Input, target: Target) -> str | None:
    if kind := _by_magic(source.head()):
        return kind
    if container := containers.by_content(source):
        if source.is_pipe and bare.outweighs(container, source, target):
            return "raw"
        return _video_or_refuse(source, container)
    kind = _recording(source, target)
    return bare.weigh_recording(source, target, kind) if kind and source.is_pipe else kind


def _plays_as(kind: str, source: Input, target: Target) -> bool:
    """Whether a file has a first frame in that format."""
    target = target.in_wire_order() if kind in IN_WIRE_ORDER else target
    try:
        return any(True for _ in reader(kind)(source, target._replace(notify=lambda _: None)))
    except InputError:
        return False
    finally:
        source.rewind()


def _named_raw(source: Input, target: Target) -> str:
    """A .bin file of whole frames is raw, unless it plays as something else too."""
    if not bare.is_whole_frames(source.size, target):
        kind = _by_content(source, target) or "raw"
        is_in_doubt = kind == "glediator" and not source.is_pipe
        return bare.weigh_recording(source, target, kind) if is_in_doubt else kind
    container = containers.by_magic(source.peek(1))
    is_video = container and container.content is containers.VIDEO
    recording = _recording(source, target)
    other = _by_magic(source.head()) or ("video" if is_video else recording)
    if not other or not _plays_as(other, source, target):
        return "raw"
    if other == recording:
        return bare.weigh_recording(source, target, other)
    bare.tell_choice(source, target, other, "raw")
    return other


def _late_start(head: bytes, target: Target) -> tuple[str, int] | None:
    """A known format after stray bytes, and their count. Runs of a few values may be pixels."""
    for at in range(1, MAX_STRAY + 1):
        rest = head[at : at + 2048]
        if len({*rest[:8]}) > 4:
            container = containers.by_magic(rest)
            if name := _by_magic(rest) or (container and container.name):
                return name, at
    mark = serial_dumps.glediator_start(head, target.in_wire_order())
    return ("glediator", mark) if mark else None


def detect(source: Input, target: Target) -> str:
    """Raw bytes can look like anything, so their extensions count first; then content does."""
    extension = os.path.splitext(source.name)[1].lower()
    named = next((kind for kind, facts in FORMATS.items() if extension in facts[2].split()), None)
    if named and extension in _SURELY_BARE:
        return named
    if named == "raw":
        return _named_raw(source, target)
    head = source.head()
    is_text = looks_like_text(head)
    if not (named in TEXT and is_text) and (kind := _by_content(source, target)):
        return _taken_as_raw(source, target) if kind == "raw" else kind
    if named and named not in TEXT:
        return named
    if is_text:
        return "jsonl" if _is_json(source) else named or "text"
    if named:
        return named
    if container := containers.by_extension(extension):
        return _video_or_refuse(source, container)
    if extension in _RECORDINGS and head[0] == serial_dumps.MARK:
        return "glediator"
    if start := serial_dumps.tpm2_start(source.peek(1)):
        kind = bare.weigh_recording(source, target, "tpm2", start) if source.is_pipe else "tpm2"
        return _taken_as_raw(source, target) if kind == "raw" else kind
    late = _late_start(source.peek(1), target)
    if late and not bare.outweighs_strays(late[0], source, target):
        name, count = late
        raise InputError(
            f"{source.name} has {counted(count, 'stray byte')} and then {name} data; "
            f"take off what is stray, as with 'tail -c +{count + 1}'"
        )
    if not source.is_pipe:
        raise _unknown(source, target)
    return _taken_as_raw(source, target)


def _taken_as_raw(source: Input, target: Target) -> str:
    target.notify(f"taking {source.name} as raw RGB bytes; --format raw says so for certain")
    return "raw"


def doubt_raw(source: Input, target: Target) -> None:
    """The user's word holds, but say so if it will show noise."""
    head = source.peek(1)
    container = containers.by_magic(head)
    if name := container.name if container else _by_magic(head):
        target.notify(f"{source.name} looks like {name} data; as raw bytes it will be noise")
