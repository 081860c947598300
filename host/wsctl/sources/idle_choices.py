"""The choices that mean nothing to a source, so that none is ignored in silence."""

from collections.abc import Iterator

from .effects.catalog import EFFECTS, NAMES
from .strip_and_choices import Target

_FILMS = ("video", "y4m")
_RANDOM = [name for name, effect in EFFECTS.items() if effect.is_random]


def _uses(kind: str, target: Target) -> dict[str, tuple[bool, str]]:
    """For each choice: whether this source uses it, and what it is for."""
    is_effect, is_picture = kind in NAMES, kind == "image" or kind in _FILMS
    is_scaled = kind in _FILMS or (is_picture and bool(target.matrix or target.scale))
    has_own_length = not is_effect and not is_scaled
    fills_matrix = is_picture and bool(target.matrix)
    return {
        "color": (is_effect and kind != "rainbow", "effects other than rainbow"),
        "speed": (is_effect, "effect input, and --fps sets a file's pace"),
        "seed": (kind in _RANDOM, f"the effects {', '.join(_RANDOM)}"),
        "text": (kind == "scroll", "scroll input"),
        "font": (kind == "scroll", "scroll input"),
        "scale": (kind in ("image", "y4m") and not target.matrix, "image input on a plain strip"),
        "start_channel": (kind == "fseq", "fseq input"),
        "pad": (has_own_length, "frames that can be too short"),
        "crop": (
            fills_matrix or (has_own_length and kind not in ("raw", "rgbw", "fseq")),
            "frames that can be too long, and pictures on a matrix",
        ),
    }


def idle_choices(kind: str, target: Target) -> Iterator[str]:
    """A notice for each. `kind` is a format, or an effect's name."""
    for key, (is_used, purpose) in _uses(kind, target).items():
        if not is_used and getattr(target, key) != Target._field_defaults[key]:
            yield f"--{key.replace('_', '-')} does nothing here; it is for {purpose}"
