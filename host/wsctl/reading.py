"""From a caller's frame to colours in the order of the wire."""

from .pixels.frames import Frame, is_image, to_pixels
from .pixels.layout import Layout
from .pixels.pipeline import Pipeline, for_streams


class FrameReader:
    def __init__(self, shape: Layout, *, many_for: Layout | None = None) -> None:
        """`many_for` is the whole strip, if these are the frames of a stream."""
        self._shape = shape
        self._pipeline = Pipeline(shape, for_streams(many_for) if many_for else None)

    def colors(self, frame: Frame, *, wire_order: bool = False) -> bytes:
        shape, pipeline = self._shape, self._pipeline
        if type(frame) is not bytes and is_image(frame):
            from .sources.pictures.picture import flatten, to_frame
            from .sources.strip_and_choices import Target

            frame = to_frame(flatten(frame), Target.of(shape))
        pixels = to_pixels(frame, shape, wire_order=wire_order)
        return bytes(pipeline.to_colors(pixels if wire_order else pipeline.to_wire_order(pixels)))
