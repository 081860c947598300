"""The errors that wsctl raises. Each message names the cause and, where there is one, the cure."""


class WsctlError(Exception):
    """The base of every wsctl error."""

    exit_status = 1


class InputError(WsctlError, ValueError):
    """The caller's mistake: a bad colour, index, setting or file."""

    exit_status = 2


class PortError(WsctlError):
    """There is no usable port, or no usable bridge behind it."""

    exit_status = 3


class LinkError(WsctlError):
    """A bridge was there, but the link to it failed."""

    exit_status = 4


class PortLost(Exception):
    """The port stopped working: it was unplugged, or the computer slept. Users never see this."""


class Interrupted(BaseException):
    """A signal asked the program to stop."""

    def __init__(self, number: int) -> None:
        self.number = number


def closed() -> InputError:
    return InputError("the strip is closed; connect again")


def quote(value: object, limit: int = 40) -> str:
    """A user's value, made fit for a one-line message."""
    text = repr(value)
    return text if len(text) <= limit else f"{text[:limit]}...{text[-1]}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def suggestion(word: str, choices: list[str]) -> str:
    """' (did you mean ...?)' if a choice is close to the word, else nothing."""
    from difflib import get_close_matches

    close = get_close_matches(word[:100].lower(), choices, n=1)
    return f" (did you mean '{close[0]}'?)" if close else ""
