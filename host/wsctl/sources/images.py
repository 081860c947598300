"""Still and animated images, through Pillow."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from PIL import Image, ImageOps, UnidentifiedImageError

from ..errors import InputError
from ..pixels.frames import Timed
from ..reading import Input
from .target import Target

MAX_PIXELS = 40_000_000
KINDS = ("PNG", "GIF", "WEBP", "JPEG", "BMP")
UNTIMED = 0.1  # seconds for a frame that states no time, as in browsers


class _Borrowed(io.BufferedReader):
    """A buffer over a file that stays open for the next loop."""

    def close(self) -> None:
        pass


@contextmanager
def _decoding(source: Input) -> Iterator[None]:
    too_large = f"{source.name}: the image has over {MAX_PIXELS:,} pixels; scale it down first"
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    except UnidentifiedImageError:
        raise InputError(f"{source.name} is not an image in {', '.join(KINDS)} format") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        raise InputError(f"{source.name}: the image is damaged ({error}); save it again") from None


def _check_size(image: Image.Image) -> None:
    if image.width * image.height > MAX_PIXELS:
        raise Image.DecompressionBombError


def _flatten(image: Image.Image) -> Image.Image:
    """RGB, with black behind what is transparent."""
    _check_size(image)
    if image.mode.startswith("I"):  # 16-bit grey, which convert() would clip
        image = image.convert("I").point(lambda value: value / 257 + 0.5).convert("L")
    if not image.has_transparency_data:
        return image.convert("RGB")
    black = Image.new("RGBA", image.size, "black")
    return Image.alpha_composite(black, image.convert("RGBA")).convert("RGB")


def _resize(image: Image.Image, width: int, height: int) -> Image.Image:
    growing = width >= image.width and height >= image.height
    return image.resize(
        (width, height), Image.Resampling.NEAREST if growing else Image.Resampling.BOX
    )


def _whole(image: Image.Image, target: Target) -> bytes:
    """One picture as one frame."""
    if matrix := target.matrix:
        factor = min(matrix.width / image.width, matrix.height / image.height)
        image = _resize(image, *(max(1, round(side * factor)) for side in image.size))
        canvas = Image.new("RGB", (matrix.width, matrix.height))
        canvas.paste(
            image, ((matrix.width - image.width) // 2, (matrix.height - image.height) // 2)
        )
        image = canvas
    elif target.scale:
        image = _resize(image, target.leds, 1)
    return target.fit(image.tobytes(), 3, ", --scale or --matrix")


def read(source: Input, target: Target) -> Iterator[bytes | Timed]:
    file: Any = source.seekable()
    with _decoding(source):
        image = Image.open(_Borrowed(file), formats=KINDS)
        _check_size(image)
        animated = image.format in ("PNG", "GIF", "WEBP") and getattr(image, "is_animated", False)
    yield from (_animation if animated else _still)(image, source, target)


def _still(image: Image.Image, source: Input, target: Target) -> Iterator[bytes]:
    with _decoding(source):
        image = _flatten(ImageOps.exif_transpose(image) or image)
    for y in range(1 if target.matrix else image.height):
        with _decoding(source):
            frame = _whole(
                image if target.matrix else image.crop((0, y, image.width, y + 1)), target
            )
        source.share = (y + 1) / (1 if target.matrix else image.height)
        yield frame


def _animation(image: Image.Image, source: Input, target: Target) -> Iterator[Timed]:
    # An APNG may begin with a picture for viewers that cannot animate.
    index = 1 if image.info.get("default_image") else 0
    with _decoding(source):
        count = getattr(image, "n_frames", 1)
    while index < count:
        with _decoding(source):
            image.seek(index)
            frame = _whole(_flatten(image), target)
        index += 1
        source.share = index / count
        yield Timed(frame, image.info.get("duration", 0) / 1000 or UNTIMED)
