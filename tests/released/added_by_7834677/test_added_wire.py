"""The bytes written to the port: for lanes, parts, the Pico and the shapes."""

from pathlib import Path
from random import Random

import pytest

from released.seeing import tap_ports

UNO, MEGA, PICO = (f"--port fake://?board={board}" for board in ("uno", "mega", "pico"))
PLAY = "play frames --format raw --fps 0"
SHORT = [
    f"{PICO} --leds 12",
    f"{PICO} --leds 12 --pin GP28 --chip xl-2121rgbc",
    f"{PICO} --leds 12 --lanes 4",
    f"{PICO} --leds 12 --lanes 3 --pin GP16 --chip sk6812-rgbw",
    f"{PICO} --leds 12 --lanes 2 --reverse --skip 1 --max-ma 60",
    f"{PICO}@5:GP9 {PICO}@7:GP0",
    f"{UNO} --leds 12 --lanes 2",
    f"{UNO} --leds 12 --lanes 3 --pin D2 --order BRG",
    f"{UNO}@5:D6 {UNO}@7:D3",
    f"{MEGA} --leds 12 --lanes 4",
    f"{UNO} --leds 12 --reverse",
    f"{UNO} --leds 12 --skip 2",
    f"{UNO} --leds 12 --balance ffd8b0",
    f"{UNO} --leds 12 --balance ffd8b0 --gamma 2.2 --brightness 50% --max-ma 40",
    f"{UNO} --leds 12 --balance ffd8b0c0 --chip sk6812-rgbw",
    f"{UNO} --matrix 6x2 --panels 2x1",
    f"{UNO} --matrix 6x2 --panels 3x2 --corner bottom-right --along columns",
    f"{UNO} --map map.csv",
]
CASES = [(12, f"{s} {c}") for s in SHORT for c in ("fill ffa040", "set 1 ffa040 4-7 3060f0", PLAY)]
CASES += [(8192, f"{PICO} --leds 8192 --lanes 8 {c}") for c in ("fill ffa040", PLAY, "info", "off")]
CASES += [
    (12, f"{PICO} --leds 12 --lanes 2 {PLAY} --host-timeout 20"),
    (1400, f"{UNO} --leds 1400 --lanes 2 {PLAY}"),
]


@pytest.mark.parametrize(("places", "line"), CASES, ids=[line for _, line in CASES])
def test_bytes(cli, released, monkeypatch, places, line):
    written = tap_ports(monkeypatch)
    Path("map.csv").write_text(",0,1,\n7,8,9,2\n6,5,4,3\n")
    Path("frames").write_bytes(Random(0).randbytes(3 * places * 3))
    cli(*line.split()).ok()
    assert written()
    released(line, written())
