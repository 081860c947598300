"""Looking at a daemon's strip from outside its loop. It takes no lock, so it holds nothing up."""

import threading
from typing import Any, NamedTuple

from ..pixels.channels import convert, levels
from ..playing.layers import Scene
from ..playing.renderer import Renderer
from ..playing.resident import ResidentStage


class Look(NamedTuple):
    """A scene as commands would describe it."""

    colors: bytes  # as `get` gives them, in the order of the wire
    sources: list[str]  # of the shows that have pixels, the newest last


class Watcher:
    def __init__(self, stage: ResidentStage) -> None:
        self.layout = stage.layout
        self._stage = stage
        self._renderer = Renderer(stage.layout, stage.renderer.ceiling)
        self._renderer.expect_many()
        self._rendering = threading.Lock()
        self._for_screens = levels(1, 1 / stage.layout.gamma)

    @property
    def scene(self) -> Scene:
        """Another object whenever anything has changed."""
        return self._stage.director.scene

    @property
    def is_connected(self) -> bool:
        return self._stage.is_connected

    @property
    def brightness(self) -> float:
        """That of the newest lasting command."""
        scene = self.scene.lasting()
        brushes = [layer.paint.brush for layer in scene.layers if layer.paint and layer.pixels]
        return [scene.still.brush, *brushes][-1].layout.brightness

    def shows(self) -> list[dict[str, Any]]:
        return self._stage.director.describe(self._stage.now())

    def look(self, scene: Scene) -> Look:
        seen = {layer.show for layer in scene.layers if layer.paint and layer.pixels}
        sources = [show.plan.source for show in self._stage.director.shows if show in seen]
        return Look(scene.plain_colors(self._renderer.ceiling), sources)

    def light(self) -> bytes:
        """What the strip gives now, dimmed and part of the way through any fade, for a screen."""
        with self._rendering:
            shown = self._renderer.render(self.scene, self._stage.now(), 0)
        return convert(shown, self.layout.channels, 3).translate(self._for_screens)
