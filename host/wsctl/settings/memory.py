"""The last picture of each part, kept in the user's state folder. The bridge keeps none."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, partial

from ..files.folders import lasting_name, newest_state_path, state_path, write_atomically
from ..notices import Listener, once
from ..pixels.arithmetic import Step
from ..pixels.channels import CHANNELS, convert, mark, reorder, reverse
from ..pixels.layout import CheckedPart, Layout, is_fake
from ..pixels.pipeline import Picture
from ..protocol.spec import MAX_PIXELS

VERSION = 1
MAX_FILE = 32 * MAX_PIXELS + 1000
AVR_DEFAULTS = (6, 22)
PIN_NOTE = ".pin"
FRACTIONS = "fractions"  # a stage that is left out unless the bridge is dithering
STAGES = (*Picture._fields, FRACTIONS)


class PictureFile:
    """One part's picture, in the order of its wire. Pixels past its length keep their colours."""

    def __init__(self, port: str, suffix: str, part: CheckedPart, notify: Listener) -> None:
        self.path, self._suffix = state_path(port, suffix), suffix
        self._newest = partial(newest_state_path, port, suffix)
        self._part, self._channels, self._notify = part, part.chip.channels, notify

    def move(self, port: str) -> None:
        """Save it for another port from now on."""
        self.path = state_path(port, self._suffix)

    @cached_property
    def _stored(self) -> list[bytes]:
        path = self._newest()
        try:
            with open(path, "rb") as file:
                stored = json.loads(file.read(MAX_FILE))
            stages = [bytes.fromhex(stored[name]) for name in Picture._fields]
            fractions = stored.get(FRACTIONS)
            stages.append(bytes.fromhex(fractions) if fractions else bytes(len(stages[0])))
            channels = stored["channels"]
            is_whole = {*map(len, stages)} == {stored["leds"] * channels}
            if stored["version"] != VERSION or channels not in (3, 4) or not is_whole:
                raise ValueError
            return [convert(stage, channels, self._channels) for stage in stages]
        except (FileNotFoundError, NotADirectoryError):
            pass
        except IsADirectoryError:
            self._set_aside(path)
        except OSError as error:
            self._notify(
                f"cannot read the remembered picture in {os.path.dirname(path)} "
                f"({error.strerror}), so the strip is taken to be black; "
                "point XDG_STATE_HOME at a folder of your own"
            )
        except (ValueError, LookupError, TypeError, RecursionError):
            self._set_aside(path)
        return [b"" for _ in STAGES]

    def _set_aside(self, path: str) -> None:
        try:
            os.replace(path, f"{path}.damaged")
            fate = f"it is set aside as {path}.damaged"
        except OSError as error:
            fate = f"{path} cannot be set aside ({error.strerror})"
        self._notify(
            f"the remembered picture is damaged, or from a newer wsctl; {fate}, "
            "and the strip is taken to be black"
        )

    def _turned(self, pixels: bytes) -> bytes:
        return reverse(pixels, self._channels) if self._part.reverse else pixels

    def load(self, channels: int) -> list[bytes]:
        """Each stage, as in a strip of so many channels. What is not known is black."""
        start, end = self._part.skip * self._channels, self._part.size
        stages = (stage.ljust(end, b"\0")[start:end] for stage in self._stored)
        return [convert(self._turned(stage), self._channels, channels) for stage in stages]

    def beyond(self) -> bytes:
        """What was last sent to the pixels past its length."""
        limited = Picture(*self._stored[:-1]).limited[self._part.size :]
        return reorder(limited, CHANNELS[: self._channels], self._part.order)

    def save(self, stages: Iterable[bytes], channels: int) -> None:
        own, size = self._channels, self._part.size
        wire = [
            self._turned(convert(stage, channels, own)).rjust(size, b"\0") + old[size:]
            for stage, old in zip(stages, self._stored, strict=True)
        ]
        stored = {"version": VERSION, "leds": len(wire[0]) // own, "channels": own}
        texts = dict(zip(STAGES, map(bytes.hex, wire), strict=True))
        if not wire[-1].strip(b"\0"):
            del texts[FRACTIONS]
        # A power cut takes the strip's picture too, so this need not wait for the disk.
        write_atomically(self.path, json.dumps(stored | texts).encode(), durable=False)


def _default_pin(port: str) -> int | None:
    """That of the board last seen on a port, unless it was the usual one."""
    with suppress(OSError, ValueError), open(state_path(port, PIN_NOTE), "rb") as file:
        return int(file.read(3))
    return None


class Memory:
    """Reads the picture that an earlier program left, and saves ours, if it is `lasting`."""

    def __init__(
        self, layout: Layout, places: Callable[[], list[str]], notify: Listener, *, lasting: bool
    ) -> None:
        self._places_now = places
        self._places = places()  # for which the files are named
        self._pins: Sequence[int] = ()
        self._layout = layout
        self._notify = once(notify)
        self._bridges = layout.bridges if lasting else ()
        self._saved: Picture | None = None

    @cached_property
    def _files(self) -> dict[CheckedPart, PictureFile]:
        """A file's name has the pin in it, unless that is the board's default."""
        files, fakes = {}, [lasting_name(b.port) if is_fake(b.port) else "" for b in self._bridges]
        for index, (bridge, fake) in enumerate(zip(self._bridges, fakes, strict=True)):
            twin = f"-{index}" if fake and fake in fakes[:index] else ""  # fakes may share a name
            noted = _default_pin(place := self._places[index])
            defaults = AVR_DEFAULTS if noted is None else (noted,)
            for part in bridge.parts:
                pin = part.pin_on(defaults[0])
                suffix = "" if pin in defaults else f"-d{pin}"
                files[part] = PictureFile(place, f"{suffix}{twin}.json", part, self._notify)
        return files

    def note_default_pins(self, pins: Sequence[int]) -> None:
        """`get` opens no port, yet must find the pictures of parts that name no pin."""
        self._pins, self._places = pins, self._places_now()
        for bridge, place, pin in zip(self._bridges, self._places, pins, strict=False):
            noted = _default_pin(place)
            matters = pin not in AVR_DEFAULTS or any(part.lane for part in bridge.parts)
            if pin != noted and (matters or noted is not None):
                with suppress(OSError):  # saving the picture will say so
                    write_atomically(state_path(place, PIN_NOTE), b"%d" % pin, durable=False)

    def _follow_boards(self) -> None:
        """A board that was replugged takes its pictures to its new place."""
        if (places := self._places_now()) != self._places:
            for bridge, place in zip(self._bridges, places, strict=False):
                for part in bridge.parts:
                    self._files[part].move(place)
            self.note_default_pins(self._pins)

    @cached_property
    def _stages(self) -> list[bytes]:
        layout = self._layout
        parts = [self._files[part].load(layout.channels) for part in sorted(self._files)]
        black = [bytes(layout.leds * layout.channels)] * len(STAGES)
        return list(map(b"".join, zip(*parts, strict=True))) if parts else black

    @cached_property
    def picture(self) -> Picture:
        colors, values, limited, _ = self._stages
        return Picture(mark(colors, 4) if self._layout.channels == 4 else colors, values, limited)

    @property
    def fractions(self) -> bytes:
        """Empty if there are none."""
        return self._stages[-1] if self._stages[-1].strip(b"\0") else b""

    def beyond(self, part: CheckedPart) -> bytes:
        return self._files[part].beyond() if self._files else b""

    def save(self, picture: Picture, to_plain: Step, fractions: bytes) -> None:
        """Write a picture where later programs find it, if it is a new one."""
        if picture is self._saved or not self._files:
            return
        self._saved, layout = picture, self._layout
        stages = to_plain(picture.colors), *picture[1:], fractions or bytes(len(picture.values))
        self._follow_boards()
        for part, file in self._files.items():
            try:
                file.save((stage[layout.span(part)] for stage in stages), layout.channels)
            except OSError as error:
                self._notify(
                    f"cannot remember the picture in {os.path.dirname(file.path)} "
                    f"({error.strerror}), so 'set' and 'get' will not know it; "
                    "point XDG_STATE_HOME at a writable folder"
                )
