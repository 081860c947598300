"""Pictures: decoding one, laying it over the last, and fitting it to the strip."""

import io
import warnings
from enum import Enum
from typing import NamedTuple

from PIL import Image, UnidentifiedImageError

from ...errors import InputError
from ..scanning import MAX_AREA
from ..strip_and_choices import Target

TOO_LARGE = f"the image has over {MAX_AREA:,} pixels; scale it down first"


class Shot(NamedTuple):
    """A decoded picture. Only those of an animation have a time."""

    image: Image.Image
    seconds: float | None = None
    part: float = 1  # how much is played, with this, of the bytes that it came from


def damaged(cause: object) -> InputError:
    return InputError(f"the image is damaged ({cause}); save it again")


def check_size(width: int, height: int) -> None:
    if width * height > MAX_AREA:
        raise InputError(TOO_LARGE)
    if not width or not height:
        raise damaged(f"its size is {width}x{height}")


def decode(data: bytes, kind: str) -> Image.Image:
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=[kind])
            check_size(*image.size)
            image.load()
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(TOO_LARGE) from None
    except UnidentifiedImageError:
        raise damaged(f"its {kind} header is not valid") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise damaged(error) from None
    return image


def eight_bits(image: Image.Image, top: float) -> Image.Image:
    """A deep grey picture whose white is `top`. Pillow's own conversion would clip it."""
    return image.convert("I").point(lambda value: value * (255 / top) + 0.5).convert("L")


def _shallow(image: Image.Image) -> Image.Image:
    return eight_bits(image, 65535) if image.mode.startswith("I") else image


class Disposal(Enum):
    """What becomes of a patch's rectangle once it has been shown."""

    KEEP = 0
    CLEAR = 1
    RESTORE = 2


class Animation:
    """The picture that a GIF's or an APNG's patches build up, as browsers build it."""

    def __init__(self, width: int, height: int) -> None:
        check_size(width, height)
        self._image = Image.new("RGBA", (width, height))

    def add(
        self, patch: Image.Image, corner: tuple[int, int], disposal: Disposal, *, blend: bool
    ) -> Image.Image:
        patch = _shallow(patch)
        is_whole = corner == (0, 0) and patch.size == self._image.size
        if is_whole and disposal is Disposal.KEEP and not patch.has_transparency_data:
            self._image = patch
            return patch
        shown = self._image.convert("RGBA")
        if blend and patch.has_transparency_data:
            shown.alpha_composite(patch.convert("RGBA"), corner)
        else:
            shown.paste(patch.convert("RGBA"), corner)
        if disposal is Disposal.KEEP:
            self._image = shown
        elif disposal is Disposal.CLEAR:
            self._image = shown.copy()
            self._image.paste(Image.new("RGBA", patch.size), corner)
        return shown


def flatten(image: Image.Image) -> Image.Image:
    """RGB, with black behind what is transparent."""
    image = _shallow(image)
    if not image.has_transparency_data:
        return image.convert("RGB")
    image, black = image.convert("RGBA"), Image.new("RGB", image.size)
    black.paste(image, mask=image)
    return black


def scaled_size(width: int, height: int, target: Target) -> tuple[int, int]:
    """The size at which a picture is one frame."""
    if matrix := target.matrix:
        if target.crop:
            return matrix.width, matrix.height
        factor = min(matrix.width / width, matrix.height / height)
        return max(1, round(width * factor)), max(1, round(height * factor))
    if width * height == target.leds and not target.scale:
        return width, height
    return target.leds, 1


def shown_box(width: int, height: int, target: Target) -> tuple[float, float, float, float]:
    """All of a picture or, with `crop`, as much of its middle as has the matrix's shape."""
    if not (target.crop and (matrix := target.matrix)):
        return 0, 0, width, height
    left = max(0, width - height * matrix.width / matrix.height) / 2
    top = max(0, height - width * matrix.height / matrix.width) / 2
    return left, top, width - left, height - top


def to_frame(image: Image.Image, target: Target, *, scale: bool = False) -> bytes:
    """An RGB picture as one frame. With `scale` it is scaled whatever the user chose."""
    if scale or target.scale or target.matrix:
        width, height = scaled_size(*image.size, target)
        left, top, right, bottom = box = shown_box(*image.size, target)
        growing = width >= right - left and height >= bottom - top
        method = Image.Resampling.NEAREST if growing else Image.Resampling.BOX
        image = image.resize((width, height), method, box)
    if matrix := target.matrix:
        whole = Image.new("RGB", (matrix.width, matrix.height))
        whole.paste(image, ((matrix.width - image.width) // 2, (matrix.height - image.height) // 2))
        image = whole
    return target.fit(image.tobytes(), 3, ", --scale or --matrix")
