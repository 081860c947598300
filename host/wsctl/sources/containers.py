"""Files that hold something other than bare frames, which would be noise if taken for raw bytes.

Each pattern is long enough that a strip's first pixels will not match it.
"""

import re
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from ..files.reading import Input

PATIENCE = 0.3  # seconds that a pipe gets to show a second packet


class Content(Enum):
    """What a container holds. The value is the way to play it."""

    VIDEO = "name its file, or pipe it through 'ffmpeg -i FILE -pix_fmt yuv444p -f yuv4mpegpipe -'"
    PICTURE = "save it as PNG"
    SOUND = "it has no pictures to play"
    PACKED = "unpack it first"
    OTHER = "it has no frames to play"


class Container(NamedTuple):
    name: str
    content: Content
    magic: bytes
    extensions: str = ""


VIDEO, PICTURE, SOUND, PACKED, OTHER = Content
_TS_PACKET = rb"\x47[\0-\x7f].[\x10-\x3f\x90-\xbf\xd0-\xff].{184}"
_TS_TABLE = rb"\x47[\x40\x60][\0\x11][\x10-\x1f]\0[\0\x42][\xb0\xf0]"
_TS = rb"(?:....)?%b|.{0,187}?(?:%b){5}" % (_TS_TABLE, _TS_PACKET)  # from its start, or not

# The first that matches counts.
CONTAINERS = [
    Container("MPEG-4 audio", SOUND, rb"\0...ftypM4[ABP] ", ".m4a"),
    Container("HEIF or AVIF", PICTURE, rb"\0...ftyp(?:avif|hei[cx]|mif1)", ".heic .heif .avif"),
    Container(
        "MP4 or QuickTime",
        VIDEO,
        rb"\0...(?:ftyp|styp|moov|moof|mdat|wide|free|skip)",
        ".mp4 .m4v .mov .3gp",
    ),
    Container("Matroska or WebM", VIDEO, rb"\x1a\x45\xdf\xa3", ".mkv .webm"),
    Container("AVI", VIDEO, rb"RIFF....AVI", ".avi"),
    Container("MPEG-TS", VIDEO, _TS, ".ts .mts .m2ts"),
    Container(
        "MPEG", VIDEO, rb"\0\0\x01(?:\xba[\x21-\x7f]|\xb3[^\0]|\xb0.\0\0\x01)", ".mpg .mpeg .vob"
    ),
    Container(
        "H.264 or H.265",
        VIDEO,
        rb"\0\0\0\x01(?:\x09.\0\0\0?\x01|[\x27\x47\x67][\x42\x4d\x58\x64\x6e\x7a\xf4].[\x09-\x3e]"
        rb"|\x40\x01\x0c|\x46\x01.\0\0\0?\x01)",
        ".h264 .264 .h265 .hevc",
    ),
    Container("Ogg audio", SOUND, rb"OggS\0.{23}(?:\x01vorbis|OpusHead|\x7fFLAC|Speex)", ".opus"),
    Container("Ogg", VIDEO, rb"OggS\0", ".ogv .ogg"),
    Container("FLV", VIDEO, rb"FLV\x01.\0\0\0", ".flv"),
    Container("Windows Media", VIDEO, rb"\x30\x26\xb2\x75\x8e\x66", ".wmv .asf"),
    Container("NUT", VIDEO, rb"nut/multimed", ".nut"),
    Container("IVF", VIDEO, rb"DKIF\0\0", ".ivf"),
    Container("AV1", VIDEO, rb"\x12\0\x0a[\x08-\x20][\0\x02\x04\x20\x40]\0", ".obu"),
    Container("WTV", VIDEO, rb"\xb7\xd8\0\x20\x37\x49", ".wtv"),
    Container("MXF", VIDEO, rb"\x06\x0e\x2b\x34\x02\x05", ".mxf"),
    Container("RealMedia", VIDEO, rb"\.RMF\0\0", ".rm"),
    Container("DV", VIDEO, rb"\x1f\x07\0[\x3f\xbf].[\x78-\x7f\xf8-\xff]", ".dv"),
    Container("Flash", VIDEO, rb"[FCZ]WS[\x01-\x08\x0b\x0e-\x1f]...\0|FWS....\x06", ".swf"),
    Container("multipart JPEG", VIDEO, rb"--[!-~]+\r\n(?i:content-type: image/)"),
    Container("WAV", SOUND, rb"(?:RIFF|RF64)....WAVE|riff\x2e\x91\xcf\x11", ".wav"),
    Container("MP3 or AAC", SOUND, rb"ID3[\x02-\x04]\0", ".mp3 .aac"),
    Container("FLAC", SOUND, rb"fLaC[\0\x80]", ".flac"),
    Container("AIFF", SOUND, rb"FORM....AIF[FC]", ".aif .aiff"),
    Container("audio", SOUND, rb"\.snd\0\0|caff\0\x01|MThd\0\0|#!AMR|wvpk...\0"),
    Container("TIFF", PICTURE, rb"II\*\0|MM\0\*", ".tif .tiff"),
    Container("JPEG 2000 or XL", PICTURE, rb"\0\0\0\x0c(?:jP  |JXL )|\xff\x4f\xff\x51\0", ".jxl"),
    Container(
        "QOI, Photoshop, OpenEXR or PFM",
        PICTURE,
        rb"qoif\0|8BPS\0|\x76\x2f\x31\x01|P[Ff]\n[0-9]+ [0-9]+\n",
    ),
    Container("SGI", PICTURE, rb"\x01\xda[\0\x01][\x01\x02]\0[\x01-\x03]", ".sgi"),
    Container("PCX", PICTURE, rb"\x0a\x05\x01[\x01\x08]\0\0\0\0", ".pcx"),
    Container("Targa", PICTURE, rb"\0\0[\x02\x0a]\0{9}(?!\0\0)..(?!\0\0)..[\x18\x20]", ".tga"),
    Container("zip", PACKED, rb"PK(?:\x03\x04|\x05\x06|\x07\x08)", ".zip"),
    Container("gzip", PACKED, rb"\x1f\x8b\x08[\0-\x1f]....[\0\x02\x04][\0-\x13\xff]", ".gz .tgz"),
    Container("bzip2", PACKED, rb"BZh[1-9]1AY&SY", ".bz2"),
    Container("xz", PACKED, rb"\xfd7zXZ\0", ".xz"),
    Container("zstd", PACKED, rb"\x28\xb5\x2f\xfd", ".zst"),
    Container("LZ4", PACKED, rb"\x04\x22\x4d\x18", ".lz4"),
    Container("7-Zip", PACKED, rb"7z\xbc\xaf\x27\x1c", ".7z"),
    Container("RAR", PACKED, rb"Rar!\x1a\x07", ".rar"),
    Container("tar", PACKED, rb".{257}ustar[\0 ]", ".tar"),
    Container("PDF", OTHER, rb"%PDF-[0-9]"),
    Container("NumPy", OTHER, rb"\x93NUMPY"),
    Container("SQLite", OTHER, rb"SQLite forma"),
    Container("old Office", OTHER, rb"\xd0\xcf\x11\xe0\xa1\xb1"),
    Container("packet capture", OTHER, rb"\xd4\xc3\xb2\xa1\x02\0|\n\r\r\n....\x4d\x3c\x2b\x1a"),
    Container("program", OTHER, rb"\x7fELF[\x01\x02]|MZ\x90\0\x03\0|\xcf\xfa\xed\xfe"),
]
_BARE_SOUND = Container("MP3, AAC or AC-3", SOUND, b"")


def _mpeg_audio(head: bytes) -> int:
    """The length of a packet of layer II or III."""
    version, layer, rate, clock = head[1] >> 3 & 3, head[1] >> 1 & 3, head[2] >> 4, head[2] >> 2 & 3
    if version == 1 or rate in (0, 15) or clock == 3:
        return 0
    if version != 3:
        kilobits = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)[rate - 1]
    elif layer == 1:
        kilobits = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320)[rate - 1]
    else:
        kilobits = (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384)[rate - 1]
    hertz = (44100, 48000, 32000)[clock] >> (2, 0, 1, 0)[version]
    return (72 if version != 3 and layer == 1 else 144) * kilobits * 1000 // hertz + (
        head[2] >> 1 & 1
    )


def _ac3(head: bytes) -> int:
    clock, rate = head[4] >> 6, head[4] & 63
    if clock == 3 or rate > 37:
        return 0
    rates = 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640
    words = rates[rate >> 1] * 96_000 // (48000, 44100, 32000)[clock]
    return 2 * (words + (rate & 1 if clock == 1 else 0))


# Sound with no container: how a packet starts, and its length from its first six bytes.
_PACKETS: dict[bytes, Callable[[bytes], int]] = {
    rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]": _mpeg_audio,
    rb"\xff[\xf0\xf1\xf8\xf9]": lambda head: int.from_bytes(head[3:6]) >> 5 & 0x1FFF,
    rb"\x0b\x77": _ac3,
}


def _is_bare_sound(source: Input) -> bool:
    """Three packets in a row, which are not just one colour or a few, over and over."""
    head = source.peek(1)
    length = next((rule for start, rule in _PACKETS.items() if re.match(start, head)), None)
    if not length:
        return False
    place = 0
    for _ in range(3):
        packet = source.peek(place + 24, PATIENCE)[place : place + 24]
        if len(packet) < 24 or packet[:2] != head[:2] or packet[:4] in packet[3:]:
            return False
        if (size := length(packet)) < 7:
            return False
        place += size
    return True


def by_magic(head: bytes) -> Container | None:
    return next((kind for kind in CONTAINERS if re.match(kind.magic, head, re.DOTALL)), None)


def by_content(source: Input) -> Container | None:
    return by_magic(source.peek(1)) or (_BARE_SOUND if _is_bare_sound(source) else None)


def by_extension(extension: str) -> Container | None:
    return next((kind for kind in CONTAINERS if extension in kind.extensions.split()), None)
