"""What a film says of itself. ffmpeg is asked, since not every install of it has ffprobe."""

import re
from contextlib import closing
from typing import NamedTuple

from ...errors import InputError
from ...files.reading import Input
from ..containers import SOUND
from ..scanning import MAX_AREA
from .ffmpeg import Ffmpeg

MAX_PACKETS = 5000  # that are read in search of the last, where ffmpeg cannot seek to it

_STREAM = re.compile(r"  Stream #0:([0-9]+)\S*: (\w+): (\w+)(.*)")
_PIXELS = re.compile(r", (\w+)(?:\(([^)]*)\))?, ([0-9]+)x([0-9]+)")
_WITH_ALPHA = re.compile(r"yuva|ayuv|vuya|uyva|gbrap|argb|abgr|rgba|bgra|ya[0-9f]|pal8")
_MATRIX_TAG = re.compile(r"(?:^|, )(?:bt[0-9]|smpte|fcc|ycgco|gbr|ictcp|chroma)")
_ALPHA_TAG = re.compile(r" +alpha_mode *: 1", re.IGNORECASE)
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # ffmpeg's own drop the alpha
_SOUND_FORMATS = {
    *["aac", "ac3", "aiff", "amr", "ape", "au", "caf", "dsf", "dts", "eac3", "flac", "loas"],
    *["mlp", "mp3", "mpc", "mpc8", "tak", "truehd", "tta", "voc", "w64", "wav", "wv"],
}
_TIME_BASE = re.compile(rb"#tb 0: ([0-9]+)/([1-9][0-9]*)")
_PACKET = re.compile(rb"(?m)^0, *-?[0-9]+, *(-?[0-9]+), *([0-9]+),")


class Facts(NamedTuple):
    """The defaults are safe for a film that ffmpeg could not describe."""

    has_alpha: bool = True
    decoder: tuple[str, ...] = ()  # the options that choose one
    lacks: str = ""  # the decoder that its transparency needs, if this ffmpeg has none
    untagged_size: tuple[int, int] | None = None  # if it names no colour matrix
    last_seconds: float | None = None  # what the last picture states
    is_alone: bool = False  # no sound or other stream can make the file longer than its pictures
    has_exact_length: bool = False


def _last_seconds(listing: bytes) -> float | None:
    """None where the packets only repeat a nominal time, which they do not keep to."""
    base = _TIME_BASE.search(listing)
    packets = sorted((int(start), int(ticks)) for start, ticks in _PACKET.findall(listing))
    if not base or not 0 < len(packets) < MAX_PACKETS:
        return None
    start, ticks = packets[-1]
    seconds = ticks * int(base[1]) / int(base[2])
    for before, its_ticks in packets[-2:-1]:
        if its_ticks == ticks != start - before:
            return None
    return seconds if seconds > 0.001 else None


def _has_decoder(source: Input, name: str) -> bool:
    with closing(Ffmpeg(source, ["-decoders"], [])) as ffmpeg:
        return name.encode() in ffmpeg.output.read().split()


def read_facts(source: Input) -> Facts:
    """This copies the last packets and decodes none. A failure is left for the playing to tell."""
    listing = ["-map", "0:V:0", "-c", "copy", "-copyinkf", "-frames:v", str(MAX_PACKETS)]
    ffmpeg = Ffmpeg(
        source, ["-max_pixels", str(MAX_AREA), "-sseof", "-1"], [*listing, "-f", "framecrc"]
    )
    with source.closing(ffmpeg.close):
        last_seconds = _last_seconds(ffmpeg.output.read())
        ffmpeg.wait()
    lines = ffmpeg.description
    streams = {n: found for n, line in enumerate(lines) if (found := _STREAM.match(line))}
    films = [n for n, s in streams.items() if s[2] == "Video" and "(attached pic)" not in s[4]]
    if not films:
        if streams or ffmpeg.refused in _SOUND_FORMATS:
            raise InputError(SOUND.value)
        return Facts()
    index, _, codec, details = streams[films[0]].groups()
    facts = Facts(
        last_seconds=last_seconds,
        is_alone=len(streams) == 1,
        has_exact_length=lines[0].startswith(("Input #0, mov", "Input #0, matroska")),
    )
    if pixels := _PIXELS.search(details):
        is_untagged = not _MATRIX_TAG.search(pixels[2] or "")
        facts = facts._replace(
            has_alpha=bool(_WITH_ALPHA.match(pixels[1])),
            untagged_size=(int(pixels[3]), int(pixels[4])) if is_untagged else None,
        )
    end = next((n for n in streams if n > films[0]), len(lines))
    if codec in _ALPHA_DECODERS and any(map(_ALPHA_TAG.match, lines[films[0] : end])):
        name = _ALPHA_DECODERS[codec]
        if not _has_decoder(source, name):
            return facts._replace(lacks=name)
        return facts._replace(has_alpha=True, decoder=(f"-c:{index}", name))
    return facts
