"""All that differs between Linux, macOS and Windows. `base.System` says what each must do."""

import sys

from .base import System

system: System
if sys.platform == "win32":
    from .windows import Windows

    system = Windows()
elif sys.platform == "darwin":
    from .macos import MacOS

    system = MacOS()
else:
    from .linux import Linux

    system = Linux()
