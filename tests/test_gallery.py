"""The gallery is what its commands draw."""

import runpy
import shlex
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).parent.parent
GALLERY = runpy.run_path(str(ROOT / "tools" / "gallery.py"))
PICTURES, FOLDER = GALLERY["PICTURES"], GALLERY["FOLDER"]


def test_the_page_has_the_tools_commands():
    assert GALLERY["table"]() in (ROOT / "docs" / "show.md").read_text()


def test_the_folder_has_just_these_pictures_and_is_small():
    assert {path.stem for path in FOLDER.iterdir()} == set(PICTURES)
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 400_000


@pytest.mark.parametrize("name", PICTURES)
def test_a_command_draws_the_first_frame_of_its_picture(name, cli, clock, tmp_path):
    path = tmp_path / "drawn.gif"
    cli("--port", f"fake://?save={path}", *shlex.split(PICTURES[name])).ok()
    with Image.open(path) as drawn, Image.open(FOLDER / f"{name}.gif") as kept:
        assert drawn.convert("RGB").tobytes() == kept.convert("RGB").tobytes()
