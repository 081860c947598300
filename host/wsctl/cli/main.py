"""The entry point. It imports next to nothing, so that it handles Ctrl-C from the start."""

import gc
import io
import os
import sys

INTERRUPTED = 130

# Each command's module, which is imported only when that command is needed.
COMMANDS = {
    "fill": "paint",
    "set": "paint",
    "off": "paint",
    "get": "paint",
    "meter": "readouts",
    "text": "readouts",
    "play": "play",
    "batch": "batch",
    "serve": "serve",
    "shows": "shows",
    "stop": "stop",
    "daemon": "daemon",
    "flash": "flash",
    "setup": "setup",
    "test": "test",
    "verify": "verify",
    "doctor": "doctor",
    "list": "doctor",
    "info": "about",
    "chips": "about",
    "power": "power",
    "check": "check",
    "listen": "listen",
    "completion": "completion",
}


def _prepare_streams() -> None:
    """Make a closed standard stream the null device, before a port can take its number."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)  # gets the lowest free number
        if getattr(sys, name) is None:
            mode = "w" if descriptor else "r"
            setattr(sys, name, open(descriptor, mode, closefd=False))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace" if descriptor else "surrogateescape")


def _on_unraisable(event: "sys.UnraisableHookArgs") -> None:
    """Ctrl-C can land where Python would print it and go on, as in an import's clean-up."""
    if event.exc_type is KeyboardInterrupt:
        os._exit(INTERRUPTED)
    sys.__unraisablehook__(event)


def _run() -> int:
    from .dispatch import run

    return run(COMMANDS)


def _leave_at_once(status: int) -> None:
    """Do what Python's exit does, except for taking every module apart."""
    import atexit

    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


def main() -> None:
    try:
        gc.disable()  # importing makes no garbage; a command that lasts turns it on again
        sys.unraisablehook = _on_unraisable
        _prepare_streams()
        status = _run()
        if status == 0 and not gc.isenabled():  # a short command, which has closed all it opened
            _leave_at_once(status)
        gc.freeze()  # Python's exit would spend a tenth of a short command on collecting
        sys.exit(status)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:  # Python wraps an interrupt that comes while it builds a class
        if isinstance(error.__context__, KeyboardInterrupt):
            sys.exit(INTERRUPTED)
        raise
