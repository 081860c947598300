"""Commands that a message invites the user to paste."""

import os
import shlex


def command_line(words: list[str]) -> str:
    if os.name != "nt":
        return shlex.join(words)
    # Windows' shells know only double quotes, and take a backslash as it is.
    plain = (word.replace("\\", "/") for word in words)
    return " ".join(
        word if shlex.quote(like) == like else f'"{word}"'
        for word, like in zip(words, plain, strict=True)
    )
