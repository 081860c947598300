"""The options that are each client's own: its colours, its budget and its patience."""

from collections.abc import Mapping
from typing import Any

from ..pixels.layout import Layout
from ..settings.options import checked

OWN = ("brightness", "gamma", "max_ma", "white", "dither", "smooth", "wait", "reconnect")


def own_options(layout: Layout) -> dict[str, Any]:
    """Those that are each client's own."""
    parts = [[part.balance.hex(), part.tint.hex(), part.max_ma] for part in layout.parts]
    own = {name: getattr(layout, name) for name in OWN}
    return own | {"white_point": layout.white_point.hex(), "parts": parts}


def with_own_options(layout: Layout, own: Mapping[str, Any]) -> Layout:
    def color(text: str, size: int) -> bytes:
        if len(values := bytes.fromhex(text)) != size:
            raise ValueError(f"a colour here has {size} channels")
        return values

    def option(name: str, value: object) -> Any:
        return None if name == "max_ma" and value is None else checked(name, value)

    parts = tuple(
        part._replace(balance=color(full, 4), tint=color(tint, 3), max_ma=option("max_ma", max_ma))
        for part, (full, tint, max_ma) in zip(layout.parts, own["parts"], strict=True)
    )
    options = {name: option(name, own[name]) for name in OWN}
    return layout._replace(parts=parts, white_point=color(own["white_point"], 3), **options)
