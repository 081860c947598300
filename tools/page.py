"""Draw docs/page.png, the page of `wsctl daemon --http` on a phone: PYTHONPATH=tests python THIS"""

import io
import os
import tempfile
from contextlib import closing
from pathlib import Path

from PIL import Image

from web import Served, chromium

SHOWS = """play plasma --background --name backdrop
set all,7 lime --for 10m --background --name build"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_STATE_HOME"] = os.environ["XDG_CONFIG_HOME"] = folder
        options = "--port", "fake://", "--matrix", "24x8"
        with closing(Served(*options)) as door, chromium() as browser:
            door.do(SHOWS)
            page = browser.new_page()
            page.goto(door.link)
            page.get_by_role("button", name="Stop build").wait_for()
            picture = Image.open(io.BytesIO(page.screenshot(full_page=True))).convert("RGB")
    small = picture.quantize(method=Image.Quantize.FASTOCTREE)
    small.save(Path(__file__).parents[1] / "docs/page.png", optimize=True)


if __name__ == "__main__":
    main()
