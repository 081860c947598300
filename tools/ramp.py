"""Draw docs/dither.png: what an eye would see of a dim ramp on the fake strip."""

import numpy as np
from PIL import Image, ImageDraw

import wsctl

BRIGHTNESS, GAMMA, LEDS, CELL, BAND = 0.1, 2.2, 60, 12, 56
RAMP = [(2 * n,) * 3 for n in range(LEDS)]


def seen(*, dither: bool) -> Image.Image:
    """Each pixel's mean light over a show, as sRGB, with the brightest made white."""
    latches: list[wsctl.fake.Shown] = []
    with (
        wsctl.fake.watch(latches.append),
        wsctl.connect(
            "fake://?pace=1",
            LEDS,
            brightness=BRIGHTNESS,
            gamma=GAMMA,
            dither=dither,
            remember=False,
        ) as strip,
    ):
        strip.play([wsctl.Timed(RAMP, 1)])
    light = np.mean([list(latch.data) for latch in latches], axis=0).reshape(1, LEDS, 3)
    picture = Image.fromarray(((light / 5) ** (1 / GAMMA) * 255).round().astype(np.uint8))
    return picture.resize((LEDS * CELL, BAND), Image.Resampling.NEAREST)


page = Image.new("RGB", (LEDS * CELL, 2 * (BAND + 24)), "white")
for row, dither in enumerate((False, True)):
    top = row * (BAND + 24)
    label = "with --dither" if dither else "without"
    ImageDraw.Draw(page).text((4, top + 4), label, "black", font_size=14)
    page.paste(seen(dither=dither), (0, top + 24))
page.save("docs/dither.png", optimize=True)
