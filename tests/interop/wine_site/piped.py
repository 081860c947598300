"""Run wsctl with a Windows pipe as its input, which a pipe from Linux is not, even under wine.

What comes from Linux is passed on. The pipe stays open for as long as that one does.
"""

import os
import signal
import subprocess
import sys
import threading


def relay():
    with wsctl.stdin:
        while data := os.read(0, 65536):
            wsctl.stdin.write(data)
            wsctl.stdin.flush()


signal.signal(signal.SIGINT, signal.SIG_IGN)
wsctl = subprocess.Popen([sys.executable, "-m", "wsctl", *sys.argv[1:]], stdin=subprocess.PIPE)
threading.Thread(target=relay, daemon=True).start()
os._exit(wsctl.wait())
