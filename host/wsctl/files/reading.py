"""Reading a file or a pipe: looking ahead, starting again, and cutting text into lines."""

import codecs
import io
import os
import re
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

from ..errors import InputError
from ..system import system

CHUNK = 1 << 16
MAX_LINE = 1 << 20  # characters
MAX_SPOOL = 1 << 30  # bytes of a pipe that are kept, on disk, to be read again
HEAD = 12  # bytes that tell every format and encoding apart
TOO_LONG = f"the line is over the limit of {MAX_LINE:,} characters; check the format"

NUMBER = re.compile(r"[-+]?[0-9]*+(?:[.,][0-9]++|(?<=[0-9]))(?:e[-+]?[0-9]+)?", re.IGNORECASE)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class TimeUp(Exception):
    """A pipe was still silent at its deadline."""


class CutShort(InputError):
    """The input ended in the middle of something."""


class Input:
    """A file, or '-' for standard input. Reads return what has arrived, so that pipes flow."""

    def __init__(self, path: str, *, rereadable: bool = False) -> None:
        self.name = "standard input" if path == "-" else path
        self.path = None if path == "-" else path
        try:
            # Unbuffered, because a thread that waits in a buffered read blocks Python's exit.
            self._file: IO[bytes] = io.FileIO(0 if path == "-" else path, closefd=path != "-")
            facts = os.fstat(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        self.size = facts.st_size if stat.S_ISREG(facts.st_mode) else None
        self.is_pipe = self.size is None
        self.is_terminal = self._file.isatty()
        self.deadline: float | None = None  # by time.monotonic
        self.position = 0
        self.share = 0.0  # of the frames, from a reader for which `position` does not tell
        self._start = 0 if self.is_pipe else self._file.tell()
        self._ahead = b""
        self._ended = False  # a terminal says so only once
        self._spool: IO[bytes] | None = None
        self._closed = False
        self._close_reader: Callable[[], None] | None = None
        if rereadable:
            self._start_spool()

    @contextmanager
    def closing(self, close: Callable[[], None]) -> Iterator[None]:
        """Call this after the block, and as soon as any thread closes the input."""
        self._close_reader = close
        try:
            if self._closed:
                raise InputError("it has been closed")
            yield
        finally:
            close()

    def close(self) -> None:
        self._closed = True
        if self._close_reader:
            self._close_reader()
        for file in filter(None, (self._file, self._spool)):
            file.close()

    def _start_spool(self) -> None:
        if self.size is None and self._spool is None:
            from tempfile import TemporaryFile

            self._spool = TemporaryFile()  # noqa: SIM115  (it lives as long as this object)
            self._spool.write(self._ahead)

    def _arrives(self, deadline: float | None) -> bool:
        left = None if deadline is None else max(0, deadline - time.monotonic())
        return self.size is not None or system.wait_for_input(self._file.fileno(), left)

    def _next(self, size: int) -> bytes:
        if self._ended:
            return b""
        try:
            if not self._arrives(self.deadline):
                raise TimeUp
            data = self._file.read(size)
            self._ended = size > 0 and not data
            if self._spool:
                self._spool.write(data)
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        if self._spool and self._spool.tell() > MAX_SPOOL:
            raise InputError(f"{self.name} is over {MAX_SPOOL >> 30} GiB; save it to a file first")
        return data

    def head(self) -> bytes:
        """The first bytes, which are still there to be read."""
        while len(self._ahead) < HEAD and not re.search(b"[^\r]\n|.\r\n", self._ahead):
            if not (more := self._next(CHUNK)):
                break
            self._ahead += more
        return self._ahead

    def peek(self, size: int, patience: float | None = None) -> bytes:
        """All that has arrived, once that is `size` bytes, the end, or `patience` seconds later."""
        deadline = None if patience is None else time.monotonic() + patience
        while len(self._ahead) < size and not self._ended:
            if deadline is not None and not self._arrives(deadline):
                break
            self._ahead += self._next(CHUNK)
        return self._ahead

    def read(self, size: int = CHUNK) -> bytes:
        data, self._ahead = self._ahead[:size], self._ahead[size:]
        data = data or self._next(size)
        self.position += len(data)
        return data

    def rewind(self) -> None:
        if self._spool:
            while self._next(CHUNK):
                pass
            self._file, self.size, self._spool = self._spool, self._spool.tell(), None
        self._file.seek(self._start)
        self._ahead, self._ended, self.position, self.share = b"", False, 0, 0

    def seekable(self) -> IO[bytes]:
        """The whole input as a file. This reads a pipe to its end."""
        self._start_spool()
        self.rewind()
        return self._file

    def blocks(self, *, clip: bool = False, eager: bool = False) -> Iterator[tuple[int, str]]:
        """Whole lines, several at a time, each ending in a newline, with the first one's number.

        The encoding and the line ends can be any. A line that is too long is an error or, with
        `clip`, is cut to one character more than the limit. If it is `eager`, not even a short
        first line that ends in a lone return waits for more.
        """
        head = self.peek(2) if eager else self.head()
        decoder = codecs.getincrementaldecoder(text_encoding(head))(errors="replace")
        number, partial, after_return = 1, "", False
        while True:
            data = self.read()
            if text := decoder.decode(data, final=not data):
                whole, text = text, text.removeprefix("\n") if after_return else text
                after_return = whole.endswith("\r")
            text = text.replace("\r\n", "\n").replace("\r", "\n")
            text = text.replace("\ufeff", "").replace("\x1a", "")  # marks of start and end
            first, newline, others = text.partition("\n")
            partial = (partial + first)[: MAX_LINE + 1]
            if len(partial) > MAX_LINE and not clip:
                raise InputError(f"{self.name}, line {number}: {TOO_LONG}")
            if newline or (partial and not data):
                complete, last_newline, rest = others.rpartition("\n")
                block = f"{partial}\n{complete}{last_newline}"
                yield number, block
                number, partial = number + block.count("\n"), rest
            if not data:
                return

    def lines(self, *, clip: bool = False) -> Iterator[tuple[int, str]]:
        for number, block in self.blocks(clip=clip):
            yield from enumerate(block[:-1].split("\n"), number)

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Make an error say which input it is about."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self.name}: {error}") from None

    @contextmanager
    def at_line(self, number: int) -> Iterator[None]:
        """Make an error say where it is."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}, line {number}: {error}") from None


def read_fully(read: Callable[[int], bytes], size: int) -> bytes:
    """That many bytes, or fewer at the end."""
    data = bytearray()
    while len(data) < size and (more := read(size - len(data))):
        data += more
    return bytes(data)


def text_encoding(head: bytes) -> str:
    """Everything that wsctl reads from text is ASCII, so a legacy code page can pass as UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(rb"([\t\n\r -~]\0){2}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t\n\r -~]){2}", head) else "utf-8"


def peek_text(head: bytes) -> str:
    """The first bytes of an input as text, whatever they are."""
    return head.decode(text_encoding(head), errors="replace")


def looks_like_text(head: bytes) -> bool:
    text = peek_text(head[:1024])
    foreign = sum(character > "\x7f" for character in text)
    return not re.search("[\0-\x08\x0e-\x19\x1b-\x1f]", text) and foreign <= len(text) * 0.6
