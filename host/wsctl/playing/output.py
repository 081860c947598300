"""The one way to the bridges: a scene is sent, and what has latched is remembered."""

import math

from ..bridges.bridges import Bridges
from ..pixels.layout import Layout, WireBytes
from ..pixels.pipeline import Pipeline, splice
from ..settings.memory import Memory
from .brush import Brush
from .layers import Scene, Still
from .renderer import Renderer


class Sent:
    """Goes with a frame. Its scene moves on for as long as the later ones look the same."""

    def __init__(self, scene: Scene, shown: bytes) -> None:
        self.scene = scene
        self.shown = shown


class Output:
    def __init__(
        self, layout: Layout, bridges: Bridges, memory: Memory, renderer: Renderer
    ) -> None:
        self.last: Sent | None = None  # None if the strip may be showing anything
        self.wire: WireBytes = {}  # the last frame
        self.sent_at = -math.inf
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
            self._remembered = Still(self._memory.picture, brush, budget)
        return self._remembered

    def send(self, scene: Scene, shown: bytes, *, fill: bool, within: float | None) -> None:
        """As `Bridges.send`."""
        self.last, sent = None, Sent(scene, shown)
        self.wire = self._pipeline.to_parts(shown)
        self._bridges.send(self.wire, fill=fill, within=within, tag=sent)
        self.last, self.sent_at = sent, self._bridges.now()

    def on_the_strip(self, scene: Scene, time: float) -> WireBytes:
        """The last frame, or else this scene; then what an earlier program left past each part."""
        wire = self.wire
        if not self.last:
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
            self._memory.save(still.picture, still.brush.pipeline.to_plain)
