"""What Windows does and wine 8 does not. Python loads this as it starts."""

import ctypes
import errno
import msvcrt
import os

from serial import win32

ERROR_TIMEOUT = 1460
_get_result = win32.GetOverlappedResult
_load_library = ctypes.windll.LoadLibrary
_locking = msvcrt.locking


def get_result(*arguments):
    """On Windows, a read that times out succeeds with the bytes that came."""
    return _get_result(*arguments) or win32.GetLastError() == ERROR_TIMEOUT


def load_library(name):
    library = _load_library(name)
    if name == "Cfgmgr32" and not hasattr(library, "CM_MapCrToWin32Err"):
        library.CM_MapCrToWin32Err = lambda _code, default: default.value
    return library


def locking(*arguments):
    """On Windows, a lock that is taken sets errno to EACCES. Wine leaves errno as it was."""
    try:
        _locking(*arguments)
    except OSError:
        msvcrt.get_osfhandle(arguments[0])  # a bad descriptor is still that
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES)) from None


msvcrt.locking = locking
win32.GetOverlappedResult = get_result
ctypes.windll.LoadLibrary = load_library
