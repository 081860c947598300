"""info and chips."""

from typing import Any

import click

from ..errors import counted
from ..pixels.chips import CHIPS, Chip, Limit
from ..protocol.spec import CPU_HZ
from .attached import Attached
from .common import Invocation, StripCommand, table

INFO = """\
port           {port}
board          {board}, pins {pins}, {lanes} at a time
sense pins     {counts}
firmware       {firmware}, protocol {protocol}
link           {line}, {bytes_per_second:,} bytes a second
longest frame  {longest_frame} pixels on this link, of {max_leds}; {whole_frame} fit in RAM
errors         {counters}"""


@click.command("info", cls=StripCommand)
def info_command(run: Invocation) -> None:
    """Show the bridge's versions, limits and error counters.

    \b
    Examples:
      wsctl info
      wsctl --leds 300 info --json
    """
    layout = run.layout(any_length=True)
    with Attached(run, layout) as attached:
        bridges = attached.connect().info()
    texts = []
    for bridge in bridges:
        counters = ", ".join(f"{count} {name}" for name, count in bridge["errors"].items())
        line = "native USB" if bridge["native_usb"] else f"{bridge['baud']:,} baud"
        counts = bridge.get("sense_pins") or "none; run 'wsctl flash' to gain them"
        text = INFO.format(**bridge, counters=counters, line=line, counts=counts)
        if run.has_length:
            for part in bridge["parts"]:
                length = counted(part["leds"], "pixel")
                text += f"\n{'strip':15}{length} of {part['chip']} on {part['pin']}"
            text += "," if len(bridge["parts"]) == 1 else f"\n{'':14}"
            text += f" up to {bridge['max_fps']} frames a second"
        else:
            bridge |= {"leds": None, "max_fps": None, "parts": None}
        texts.append(text)
    run.report_each(bridges, "\n\n".join(texts))


def _sent_ns(chip: Chip) -> list[float]:
    return [cycles * 1e9 / CPU_HZ for cycles in chip.waveform]


def _chip_data(chip: Chip) -> dict[str, Any]:
    data = {
        name: value.as_data() if isinstance(value, Limit) else value
        for name, value in chip._asdict().items()
        if name != "waveform"
    }
    return data | {"sent_high_ns": _sent_ns(chip)}


@click.command("chips", cls=StripCommand)
def chips_command(run: Invocation) -> None:
    """List the chips, with their limits and what wsctl sends.

    Times are from the datasheet, or from others who quoted it. A current with ~ is assumed.

    \b
    Example:
      wsctl chips --json
    """
    rows = [["chip", "order", "T0H ns", "T1H ns", "sends ns", "latch us", "mA", "idle", "times"]]
    for chip in CHIPS.values():
        sent = "/".join(f"{ns:.0f}" for ns in _sent_ns(chip))
        lit = "~" * ("currents assumed" in chip.source) + str(chip.channel_ma)
        idle = "~" * ("assumed" in chip.source) + str(chip.idle_ma)
        source = "quoted" if "quoted" in chip.source else "sheet"
        cells = (chip.name, chip.order, chip.t0h, chip.t1h, sent, chip.latch_us, lit, idle, source)
        rows.append([str(cell) for cell in cells])
    run.report([_chip_data(chip) for chip in CHIPS.values()], table(rows))
