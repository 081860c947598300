"""The one way to the bridges: a scene is sent, and what has latched is remembered."""

import math
from typing import TYPE_CHECKING

from ..bridges.bridges import Bridges
from ..pixels.layout import Layout, WireBytes
from ..pixels.pipeline import Pipeline, splice
from ..settings.memory import Memory
from .brush import Brush
from .layers import Scene, Still
from .renderer import Renderer

if TYPE_CHECKING:
    from ..protocol.shading import Shading


class Sent:
    """Goes with a frame. Its scene moves on for as long as the later ones look the same."""

    def __init__(self, scene: Scene, shown: bytes | None) -> None:
        self.scene = scene
        self.shown = shown  # None if the bridges make the refreshes


class Output:
    def __init__(
        self, layout: Layout, bridges: Bridges, memory: Memory, renderer: Renderer
    ) -> None:
        self.last: Sent | None = None  # None if the strip may be showing anything
        self._frame: WireBytes = {}  # the last
        self._stride = 1  # of its bytes, for each channel
        self.sent_at = -math.inf
        self.needs_old_shades = True  # which take NumPy to read
        self._layout = layout
        self._bridges = bridges
        self._memory = memory
        self._renderer = renderer
        self._pipeline = Pipeline(layout)
        self._remembered: Still | None = None

    def remembered(self) -> Still:
        """What an earlier program left."""
        if not self._remembered:
            brush = Brush(self._layout)
            budget = brush.budget._replace(whole=None)  # so that any budget is applied afresh
            still = Still(self._memory.picture, brush, budget)
            if self.needs_old_shades and self._memory.fractions and self._bridges.can_shade:
                from ..pixels.shades import from_fractions

                stored = self._memory.fractions, still.picture.values, self._layout.channels
                still = Still(still.picture, brush, budget, *from_fractions(*stored))
            self._remembered = still
        return self._remembered

    def send(
        self, scene: Scene, shown: bytes, *, is_owed: bool, fill: bool, within: float | None
    ) -> bool:
        """As `Bridges.send`. False if it is not owed, and would only repeat the last."""
        if not is_owed and self.last and shown == self.last.shown:
            self.last.scene = scene
            return False
        self.last, sent = None, Sent(scene, shown)
        self._frame, self._stride = self._pipeline.to_parts(shown), 1
        self._bridges.send(self._frame, fill=fill, within=within, tag=sent)
        self.last, self.sent_at = sent, self._bridges.now()
        return True

    def send_shades(
        self, scene: Scene, frame: WireBytes, shading: "Shading", *, within: float | None
    ) -> None:
        """The values have sixteen bits, with the low byte first."""
        self.last, sent = None, Sent(scene, None)
        self._frame, self._stride = frame, 2
        self._bridges.send(frame, within=within, tag=sent, shading=shading)
        self.last, self.sent_at = sent, self._bridges.now()

    def wire(self) -> WireBytes:
        """The last frame, at eight bits."""
        return {part: data[self._stride - 1 :: self._stride] for part, data in self._frame.items()}

    def on_the_strip(self, scene: Scene, time: float) -> WireBytes:
        """The last plain frame, or else this scene; then what was left past each part."""
        wire = self._frame
        if not self.last or self.last.shown is None:
            wire = self._pipeline.to_parts(self._renderer.render(scene, time, 0))
        return {part: data + self._memory.beyond(part) for part, data in wire.items()}

    def latched(self) -> Still:
        """What lasts of each part, as its bridge last acked it."""
        tags, layout = self._bridges.latched(), self._layout
        each = [tags.get(part) for part in layout.parts]
        stills = {sent: self._lasting(sent) for sent in set(each)}
        if len(stills) == 1:
            return stills[each[0]]
        old = self.remembered()
        pictures = [
            stills[s].picture._replace(colors=stills[s].colors_for(old.brush)) for s in each
        ]
        return Still(splice(layout, pictures), old.brush, old.budget)

    def _lasting(self, sent: object) -> Still:
        if not isinstance(sent, Sent):
            return self.remembered()
        return sent.scene.lasting().flattened(self._renderer.ceiling, self._renderer.limit)

    def fall_back_to(self, still: Still) -> None:
        """Take this to be what has latched, as after a fade that was cut off."""
        for sent in self._bridges.latched().values():
            if isinstance(sent, Sent):
                sent.scene = Scene(still)

    def remember(self) -> None:
        """Write down what has latched, for later programs."""
        if self._bridges.latched():
            still = self.latched()
            self._memory.save(still.picture, still.brush.pipeline.to_plain, self._fractions(still))

    def _fractions(self, still: Still) -> bytes:
        """Of the shades that the bridges keep by themselves."""
        if still.shades is None or not self._bridges.can_shade:
            return b""
        from ..pixels.shades import to_fractions

        shades = still.shades, still.picture.values, still.dithered
        return to_fractions(*shades, self._layout.channels)
