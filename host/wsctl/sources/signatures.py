"""How the formats that wsctl plays begin. A pipe may have brought only its first line so far."""

_GAP = rb"(?:\s|#[^\r\n\0-\x08]*+)++"
_IMAGES = (
    rb"\x89PNG\r?\n",
    rb"GIF8[79]a",
    rb"RIFF....WEBP",
    rb"\xff\xd8\xff(?:[\xdb\xe0-\xef]|\xc0\0[\x0b\x11\x14]|[\xc4\xfe](?:\0[^\0\x01]|\x01))",
    rb"BM....\0\0\0\0",
    rb"P[1-6]%b[0-9]+%b[0-9]+[\s#]" % (_GAP, _GAP),
    rb"P[2-6]%b(?:[0-9]+(?:%b[0-9]*)?)?\Z" % (_GAP, _GAP),
    rb"P7\r?\n(?:%b)?(?:WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE|[A-Z]*\Z)" % _GAP,
)
MAGIC = {"image": b"|".join(_IMAGES), "y4m": rb"YUV4MPEG2 ", "fseq": rb"[PF]SEQ...[\x01-\x08]"}
