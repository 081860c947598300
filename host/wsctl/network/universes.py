"""Where DMX universes lie on the strip: end to end, so that a pixel may straddle two."""

import math

from .advice import Adviser
from .assembler import Arrival
from .receiver import NOT_OURS, ChannelMap, Dropped, Receiver

SLOTS = 512


class UniverseReceiver(Receiver):
    def __init__(self, channels: ChannelMap, adviser: Adviser) -> None:
        super().__init__(channels, adviser)
        self.universes = channels.universes
        self._sequences: dict[int, int] = {}
        self._lengths: dict[int, int] = {}
        self._overruns = False  # the universe after the strip's last has been heard

    def _doubt_start(self, start: int, now: float) -> None:
        """Some senders leave out unchanged universes, so only one too many suggests a shift."""
        index = (start + self.channels.skip) // self.channels.universe_channels
        cure = (
            f"if the pixels are shifted, give --universe {self.universes[index]}"
            if self._overruns
            else "that is fine if the sender leaves out unchanged universes; if not, check that "
            "its first is --universe"
        )
        text = f"nothing has come for universe {self.universes[0]}, where the strip starts; {cure}"
        self.adviser.doubt("late start", text, now, 2 * index - self._overruns)

    def _index(self, universe: int, now: float) -> int:
        if universe == self.universes.stop and not self._overruns:
            self._overruns = True
            if 0 < self._lowest < math.inf:
                self._doubt_start(int(self._lowest), now)
        if universe not in self.universes:
            cure = (
                f"give --universe {universe}"
                if universe in self.UNIVERSES
                else f"{self.NAME} has no such universe, so set the sender to match --universe"
            )
            text = (
                f"heard universe {universe}, but the strip starts at universe "
                f"{self.universes[0]} and has had nothing; {cure}"
            )
            self._doubt("stray", text, now, universe)
            raise Dropped(NOT_OURS)
        return universe - self.universes.start

    def _put_universe(
        self, index: int, slots: bytes, sequence: int, now: float, source: str
    ) -> None:
        size = self.channels.universe_channels
        origin = index * size - self.channels.skip  # where its first channel is on the strip
        start, end = max(0, origin), min(origin + size, self.assembler.size)
        self._check_length(index, slots, origin, now)
        stride = (sequence - self._sequences.get(index, sequence)) & 0xFF
        self._sequences[index] = sequence
        piece = Arrival(start, end - start, now, sequence if stride else 0, stride)
        self._put(piece, slots[start - origin : end - origin], source)

    def _tell_long(self, index: int) -> None:
        size, length = self.channels.universe_channels, self._lengths[index]
        which = f"{size + 1} {'and' if length == size + 2 else 'to'} {length}"
        rgbw = ", or --rgbw if it sends white" if self.channels.width == 3 else ""
        self.adviser.tell(
            "long universe",
            f"universe {self.universes[index]} has data in channels {which}, which the strip "
            f"skips; if the sender fills them, give --universe-channels {length}{rgbw}",
        )

    def _ends_as_if_filled(self, index: int, sent: int) -> bool:
        """Whether a short universe shows that the longer ones before it are not just padded."""
        length, before = self._lengths[index], self._lengths.get(index - 1, 0)
        skipped = index * (before - self.channels.universe_channels)
        if skipped <= 0 or length >= before or sent == self.assembler.size:
            return False
        ends = (sent, sent - 1) if length % 2 == 0 else (sent,)  # Art-Net's lengths are even
        if self.assembler.size - skipped in ends:
            return True
        return sent < self.assembler.size and all(end % self.channels.width for end in ends)

    def _check_length(self, index: int, slots: bytes, origin: int, now: float) -> None:
        """Pixels are shifted if the sender puts more in a universe than we take, or fewer."""
        size, length = self.channels.universe_channels, len(slots)
        self._lengths[index] = length
        is_last = index == len(self.universes) - 1
        if not is_last and any(slots[size:]):
            self._tell_long(index)
        if self._ends_as_if_filled(index, origin + length):
            self._tell_long(index - 1)
        elif is_last or length < size:
            self._check_end(origin + length, now)
        if (before := self._lengths.get(index - 1, math.inf)) < size:
            self.adviser.tell(
                "short universe",
                f"universe {self.universes[index - 1]} has {before} channels and not {size}, "
                f"which leaves a gap; if the pixels are shifted, give --universe-channels {before}",
            )
        if origin + length <= 0 < self.channels.skip:
            self.adviser.tell(
                "before the start",
                f"universe {self.universes[0]} ends at channel {length}, before the strip "
                "begins; lower --start-channel",
            )
        if is_last and length < size:  # so it is not padded
            self._check_width(origin + length)
