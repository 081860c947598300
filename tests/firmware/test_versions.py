"""An image's version tells what it is, and what flashing would gain."""

import hashlib

import pytest

from rig import tools
from rig.board import Board
from rig.pico import Pico
from rig.server import Server
from wsctl.protocol import messages, spec
from wsctl.protocol.packets import Decoder
from wsctl.protocol.versions import CHANGES, gains

RELEASED = tools.ROOT / "tests/released/images"
NAMES = ("atmega328p.hex", "atmega2560.hex", "rp2040.uf2", "rp2350.uf2")
# The start of each image's SHA-256. Add a line for a new version; never change a released one.
CHECKSUMS = {
    "1.0.0": ("dd37db7c88a786e1", "48f16817e1abd14d", "438cc0b38e6c0c4e"),
    "1.2.0": ("b3bffc4a8f69a812", "6557ffaedf23bfd2", "80f6a2d34e41f13a"),
    "1.3.0": ("5d6958475b242a29", "033093d2e57e0264", "d40233b68cfb328c"),
    "1.4.0": ("8f2d3ba530630de8", "a0365fdfccdef1b2", "7c7a52020853bc98", "5dc43d3d3b9b3fd6"),
}


def board_with(image):
    return (Pico if image.suffix == ".uf2" else Board)(mcu=image.stem, image=image)


def status_of(image):
    board = board_with(image)
    board.run(0.005)
    return messages.parse_status(Decoder().feed(board.receive())[0])


@pytest.mark.parametrize(
    "image",
    [*(tools.IMAGES / name for name in NAMES), *sorted(RELEASED.glob("*/*"))],
    ids=lambda image: f"{image.parent.name}/{image.name}",
)
def test_a_version_stands_for_one_image(image):
    recorded = CHECKSUMS[status_of(image).version][NAMES.index(image.name)]
    checksum = hashlib.sha256(image.read_bytes()).hexdigest()[:16]
    assert checksum == recorded, "the image has changed; raise FIRMWARE_VERSION, and add a line"


def test_the_latest_version_says_what_it_brought():
    assert max(change.version for change in CHANGES) == spec.FIRMWARE_VERSION


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("atmega328p.hex", ["reset button", "--host-timeout", "verify"]),
        ("atmega2560.hex", ["--host-timeout", "verify"]),
        ("rp2040.uf2", ["USB", "verify", "listen", "dithering"]),
    ],
)
def test_flashing_gains_a_released_board_something_and_a_new_one_nothing(name, words):
    gained = gains(status_of(RELEASED / "7834677" / name))
    assert all(word in gain for word, gain in zip(words, gained, strict=True))
    status = status_of(tools.IMAGES / name)
    assert gains(status) == gains(status._replace(major=9)) == []


@pytest.mark.parametrize("name", NAMES[:3])
def test_the_doctor_tells_a_released_board_what_it_would_gain(cli, name):
    image = RELEASED / "7834677" / name
    gained = gains(status_of(image))
    with Server(board_with(image), "pty"):
        checks = cli("--port", "pty", "doctor", "--json").json()["checks"]
    [firmware] = (check for check in checks if check["check"] == "firmware")
    assert firmware["verdict"] == "warn"
    assert all(words in firmware["cure"] for words in ["wsctl flash", *gained])
