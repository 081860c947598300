"""The pixels that a show has, seen as a small strip or a small matrix."""

from typing import NamedTuple

from ..errors import InputError, quote
from . import pixel_sets
from .geometry import GAP, Map
from .layout import Layout
from .pixel_sets import PixelSet
from .places import Where, parse_area


class Region(NamedTuple):
    pixels: PixelSet
    shape: Layout  # only its leds, channels and geometry mean anything

    @classmethod
    def of(cls, layout: Layout, where: Where | None) -> "Region":
        if where is None or (isinstance(where, str) and where.strip().lower() == "all"):
            return cls(pixel_sets.first(layout.leds), layout)
        places, size = parse_area(where, layout.leds, layout.geometry)
        indexes = sorted(index for index in places if index != GAP)
        if not indexes:
            raise InputError(f"there is no pixel at {quote(where)}; give the show at least one")
        ranks = {index: rank for rank, index in enumerate(indexes)}
        if len(ranks) < len(indexes):
            raise InputError(f"{quote(where)} has a pixel twice; name each once")
        order = [ranks.get(index, GAP) for index in places]
        geometry = Map(order, len(indexes), size) if size or places != indexes else None
        shape = layout._replace(leds=len(indexes), geometry=geometry)
        return cls(pixel_sets.of(indexes, layout.leds), shape)
