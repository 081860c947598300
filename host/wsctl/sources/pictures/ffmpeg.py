"""One run of ffmpeg on one file: starting it, hearing what it says, and ending it."""

import os
import re
import subprocess
import threading
from typing import IO, cast

from ...errors import InputError
from ...files.reading import Input
from ...system import system

# Only formats that hold their own frames. A playlist or a pattern would open other files.
DEMUXERS = (
    "mov,matroska,avi,mpegts,mpeg,mpegvideo,m4v,h264,hevc,ogg,flv,asf,nut,ivf,obu,av1,wtv,mxf,rm,"
    "dv,swf,mpjpeg"
)
MAX_COMPLAINTS = 4  # that are kept: the first, which name the cause, and the last
MAX_WORDS = 200  # characters of each
MAX_LOG_LINE = 2000  # bytes
MAX_DESCRIPTION = 5000  # lines

_COMPLAINT = re.compile(r"(?:\[[^]]* @ [^]]*\] )*\[(?:error|fatal|panic)\] +(.+)")
_DURATION = re.compile(r"\[info\]   Duration: ([0-9]+):([0-9]+):([0-9]+\.[0-9]+),")
_REFUSAL = re.compile(r"\[(\w+) @ [^]]*\] \[error\] Format not on whitelist")


class Ffmpeg:
    """If wsctl is killed, ffmpeg's next write fails, and that ends it."""

    def __init__(self, source: Input, reading: list[str], writing: list[str]) -> None:
        path = system.standard_input or source.path
        if source.is_pipe or not path:
            raise InputError("a video is played from a file; save it, and give the file's name")
        self._url = f"file:{path}"
        self._complaints: list[str] = []
        self._unmarked = ""  # the last line with no level, as when a library is missing
        self.seconds = 0.0  # the film's length, once it is known
        self.description: list[str] = []  # the lines in which ffmpeg describes its input
        self.refused = ""  # the input's format, if that is not one of DEMUXERS
        self._describing = False
        command = [
            *["ffmpeg", "-nostdin", "-hide_banner", "-nostats", "-loglevel", "repeat+level+info"],
            *["-protocol_whitelist", "file", "-format_whitelist", DEMUXERS],
            *[*reading, "-i", self._url, *writing, "pipe:1"],
        ]
        try:
            self._process = subprocess.Popen(
                command,
                stdin=source.seekable(),
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | {"AV_LOG_FORCE_NOCOLOR": "1"},
                **system.without_terminal(),
            )
        except FileNotFoundError:
            raise InputError(
                f"playing a video needs ffmpeg, which is not on the PATH; {system.ffmpeg_advice}"
            ) from None
        except OSError as error:
            raise InputError(f"cannot run ffmpeg: {error.strerror}; install it again") from None
        self.output = cast(IO[bytes], self._process.stdout)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        with cast(IO[bytes], self._process.stderr) as log:
            while data := log.readline(MAX_LOG_LINE):
                line = data.decode(errors="replace").strip()
                if line.startswith("[info] "):
                    self._describe(line.removeprefix("[info] "))
                elif found := _REFUSAL.match(line):
                    self.refused = found[1]
                if found := _DURATION.match(line):
                    self.seconds = int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3])
                elif found := _COMPLAINT.match(line):
                    self._note(found[1][:MAX_WORDS])
                elif line and not line.startswith("["):
                    self._unmarked = line[:MAX_WORDS]

    def _describe(self, line: str) -> None:
        if not line.startswith(" "):
            self._describing = line.startswith("Input #0")
        if self._describing and len(self.description) < MAX_DESCRIPTION:
            self.description.append(line)

    def _note(self, words: str) -> None:
        words = words.removeprefix(f"{self._url}: ").rstrip(".")
        if words not in self._complaints and words != "Conversion failed!":
            self._complaints[MAX_COMPLAINTS - 1 :] = [words]

    def wait(self) -> bool:
        """At the end of its output: whether all went well."""
        status = self._process.wait()
        self._listener.join()
        return not status and not self._complaints

    def finish(self) -> str:
        """At the end of its output: raise its failure, or return what it complained of."""
        self.wait()
        words = "; ".join(self._complaints)
        if status := self._process.returncode:
            words = words or self._unmarked
            how = f"was ended by signal {-status}" if status < 0 else f"failed with status {status}"
            raise InputError(f"ffmpeg {how}{f': {words}' if words else ''}")
        return words

    def close(self) -> None:
        """From any thread."""
        self._process.kill()
        self._process.wait()
        self.output.close()
