"""JSON text as it arrives, one value at a time, so that a list of any length takes no memory."""

import codecs
import io
import json
import re
from collections.abc import Callable, Iterator
from typing import Any

from ...errors import InputError, quote
from ...files.reading import MAX_LINE, TOO_LONG, Input, text_encoding
from .cells import FENCE

MAX_VALUE = 4 * MAX_LINE  # characters

_SPACE = re.compile(r"\s+")
_OPENING = re.compile(r"\[(?:\s|(?:#|//).*+\n)*+([^\s#/])")
_NUMBER_GOES_ON = re.compile(r"[-+.eE0-9]*\Z")
_decode = json.JSONDecoder().raw_decode


class JsonText:
    """It waits for more text only when it cannot answer without, so that pipes flow."""

    def __init__(self, source: Input) -> None:
        self._source = source
        decoder = codecs.getincrementaldecoder(text_encoding(source.head()))(errors="replace")
        self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)
        self._text, self._at, self._ended = "", 0, False
        self.line = 1

    def _more(self) -> bool:
        if self._ended:
            return False
        data = self._source.read()
        self._ended = not data
        text = self._decoder.decode(data, final=self._ended)
        self._text = self._text[self._at :] + text.replace("\ufeff", "").replace("\x1a", "")
        self._at = 0
        return True

    def _much_more(self) -> bool:
        """Twice as much of a file, so that a long value is not decoded again and again."""
        wanted = min(2 * (len(self._text) - self._at), MAX_VALUE + 1)
        found = self._more()
        while not self._source.is_pipe and len(self._text) < wanted and self._more():
            pass
        return found

    def _move(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def rest_of_line(self) -> str:
        while (end := self._text.find("\n", self._at)) < 0:
            if len(self._text) - self._at > MAX_LINE:
                raise InputError(TOO_LONG)
            if not self._more():
                end = len(self._text)
                break
        rest, self._at = self._text[self._at : end], end
        return rest

    def peek(self) -> str:
        """The next character that is not space or a comment; nothing at the end."""
        while True:
            if space := _SPACE.match(self._text, self._at):
                self._move(space.end())
            mark = self._text[self._at : self._at + 1]
            if mark in ("#", "/", "`"):
                if not (rest := self.rest_of_line()).startswith(("#", "//", FENCE)):
                    raise InputError(f"bad JSON at {quote(rest)}; a comment starts with // or #")
            elif mark or not self._more():
                return mark

    def take(self, mark: str) -> bool:
        found = self.peek() == mark
        self._at += found
        return found

    def need(self, mark: str) -> None:
        if not self.take(mark):
            cause = f"found {quote(self.peek())}" if self.peek() else "the text is cut short"
            raise InputError(f"bad JSON (expecting '{mark}', and {cause})")

    def items(self, close: str) -> Iterator[None]:
        """Stop before each item of the list or object that has been opened, then close it."""
        while self.peek() not in (close, ""):
            yield
            if not self.take(","):
                break
        self.need(close)

    def value(self) -> Any:
        self.peek()
        value, end = self._look(0)
        self._move(end)
        return value

    def value_at_hand(self, wanted: Callable[[Any], bool]) -> Any:
        """The next list or object, if all of it has arrived and it is wanted. Else None."""
        try:
            value, end = _decode(self._text, self._at)
        except (ValueError, RecursionError):
            return None
        if not wanted(value):
            return None
        self._move(end)
        return value

    def first_item(self) -> Any:
        """The first item of the list that is next, which stays to be read. None if it has none."""
        while not (opening := _OPENING.match(self._text, self._at)):
            if len(self._text) - self._at > MAX_VALUE or not self._more():
                return None
        return None if opening[1] == "]" else self._look(opening.start(1) - self._at)[0]

    def _look(self, ahead: int) -> tuple[Any, int]:
        """The value that starts so many characters on, and where it ends."""
        while True:
            try:
                value, end = _decode(self._text, self._at + ahead)
            except json.JSONDecodeError as error:
                if len(self._text) - self._at > MAX_VALUE:
                    raise InputError(
                        f"a frame is over the limit of {MAX_VALUE:,} characters, or is bad JSON"
                    ) from None
                line = self.line + self._text.count("\n", self._at, error.pos)
                cut = not self._text[error.pos :].strip()
                # No token spans lines, so a fault before a line's end is there to stay.
                if (cut or self._text.find("\n", error.pos) < 0) and self._much_more():
                    continue
                cause = "the text is cut short" if cut else error.msg.removesuffix(" at")
                where = f", on line {line}" * (line != self.line and not cut)
                raise InputError(f"bad JSON ({cause}{where})") from None
            except (ValueError, RecursionError):
                raise InputError("bad JSON (it is too deep or too large)") from None
            is_open = type(value) in (int, float) and _NUMBER_GOES_ON.match(self._text, end)
            if not (is_open and len(self._text) - self._at <= MAX_VALUE and self._more()):
                return value, end
