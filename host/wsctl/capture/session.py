"""sigrok's .sr files: a zip of a `metadata` text and of raw samples, a bit for each channel."""

import configparser
import re
import zipfile
import zlib
from array import array

from ..errors import InputError
from ..files.reading import Input
from . import trace
from .trace import SALEAE_ONLY, SECOND, Probe, Trace

MAX_SAMPLE_BYTES = 1 << 32
MAX_METADATA = 1 << 16
MAX_UNIT = 64
SAMPLES_AT_ONCE = 1 << 18
_BIT = [bytes(byte >> bit & 1 for byte in range(256)) for bit in range(8)]


def _scan(channel: Probe, levels: bytes, offset: int) -> None:
    at, level = 0, levels[0]
    while at >= 0:
        channel.record(offset + at, level)
        level ^= 1
        at = levels.find(level, at)


def _read(archive: zipfile.ZipFile, wanted: str | None, rate: float | None) -> Trace:
    if "meta.json" in archive.namelist():
        raise InputError(SALEAE_ONLY)
    if "metadata" not in archive.namelist():
        raise InputError(f"it is a zip file, but not a sigrok session; {trace.EXPORT}")
    metadata = configparser.ConfigParser(interpolation=None)
    with archive.open("metadata") as file:
        metadata.read_string(file.read(MAX_METADATA).decode(errors="replace"))
    device = metadata["device 1"]
    if not rate and "samplerate" not in device:
        raise InputError("it does not state its sample rate; give --rate")
    period = SECOND / (rate or trace.parse_rate(device["samplerate"]))
    probes = {int(key[5:]) - 1: device[key] for key in device if re.fullmatch(r"probe\d+", key)}
    bits = list(probes)
    channels = {bits[n]: Probe(probes[bits[n]]) for n in trace.select([*probes.values()], wanted)}
    unit = int(device["unitsize"])
    if not 0 <= min(bits) <= max(bits) < 8 * unit <= 8 * MAX_UNIT:
        raise ValueError("its channels do not fit its samples")

    pattern = re.compile(re.escape(device["capturefile"]) + r"(?:-(\d+))?")
    found = ((pattern.fullmatch(info.filename), info) for info in archive.infolist())
    pieces = {int(match[1] or 1): info for match, info in found if match}
    if sum(info.file_size for info in pieces.values()) > MAX_SAMPLE_BYTES:
        raise InputError(f"it has over {MAX_SAMPLE_BYTES >> 30} GiB of samples; capture less")
    count = 0
    for number in range(1, len(pieces) + 1):
        with archive.open(pieces[number]) as file:
            while len(data := file.read(SAMPLES_AT_ONCE * unit)) >= unit:
                for bit, channel in channels.items():
                    _scan(channel, data[bit // 8 :: unit].translate(_BIT[bit % 8]), count)
                count += len(data) // unit
                trace.check_size(channels.values())
    channel = trace.choose(list(channels.values()))
    edges = array("q", (round(sample * period) for sample in channel.edges))
    end = round(count * period)
    return Trace(channel.name, channel.first or 0, edges, 0, end, period, True, 1)


def read(source: Input, wanted: str | None, rate: float | None) -> Trace:
    damage = (zipfile.BadZipFile, zlib.error, configparser.Error, EOFError, OSError, RuntimeError)
    try:
        with zipfile.ZipFile(source.seekable()) as archive:
            return _read(archive, wanted, rate)
    except InputError:
        raise
    except (*damage, KeyError, ValueError) as error:
        cause = " ".join(str(error).split())[:100]
        raise InputError(f"it is not a whole sigrok session ({cause}); save it again") from None
