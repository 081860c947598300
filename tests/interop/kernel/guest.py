"""The guest as its users see it: commands to run, and programs that go on running."""

import io
import json
import shlex
import signal
import tarfile
from itertools import count

from rig import tools
from support import Result

PATIENCE = 300  # of the guest's seconds


class Guest:
    """Its users are root, `member`, who is in the group dialout, and `outsider`, who is not."""

    def __init__(self, machine):
        self._machine = machine
        self._numbers = count()
        self._reply()  # the agent says when it is ready

    def _reply(self):
        line = self._machine.agent.readline()
        assert line, f"the guest has ended:\n{self._machine.console()[-3000:]}"
        return json.loads(line)

    def sh(self, command, user="root", stdin=b""):
        request = {"command": command, "user": user, "stdin": stdin.hex(), "timeout": PATIENCE}
        print(json.dumps(request), file=self._machine.agent, flush=True)
        result = Result(*self._reply())
        assert result.status != -signal.SIGTERM, f"not done after {PATIENCE} s: {command}"
        return result

    def wsctl(self, *arguments, user="member"):
        return self.sh(shlex.join(["wsctl", *map(str, arguments)]), user)

    def wait_until(self, test):
        """Wait for a shell command to succeed, and then for udev."""
        self.sh(f"until {test}; do sleep 0.1; done; udevadm settle").ok()

    def start(self, command, user="member"):
        return Program(self, command, user, f"/tmp/program{next(self._numbers)}")

    def install_wsctl(self):
        """The work tree's, as it is now."""
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w:gz") as tar:
            tar.add(tools.ROOT / "host/wsctl", "wsctl")
        unpack = "cd /usr/lib/python3/dist-packages && tar -xzo && chmod -R a+rX wsctl"
        self.sh(f"{unpack} && python3 -m compileall -q wsctl", stdin=archive.getvalue()).ok()

    def tidy(self):
        """End what a test has started, and empty the kernel's log and each user's home."""
        self.sh(
            """
            for file in /tmp/program*.pid; do kill -9 -$(cat $file); done
            umount -l /mnt
            dmesg -c
            rm -rf /tmp/* /home/* /root
            mkdir /root
            for user in member outsider; do mkdir /home/$user; chown $user /home/$user; done
            """
        ).ok()


class Program:
    """It runs in the background, and is talked to in lines."""

    def __init__(self, guest, command, user, path):
        self._guest = guest
        self._user = user
        self._path = path
        self._lines_read = 0
        # It holds its own input open, so that it reads no end between one line and the next.
        script = f"({command}) <>{path}.in >{path}.out 2>{path}.err; touch {path}.ended"
        start = f"setsid sh -c {shlex.quote(script)} >/dev/null 2>&1 & echo $! >{path}.pid"
        guest.sh(f"mkfifo {path}.in; touch {path}.out {path}.err; {start}", user).ok()

    def tell(self, line):
        self._guest.sh(f"cat 1<>{self._path}.in", self._user, f"{line}\n".encode()).ok()

    def next_line(self):
        self._lines_read += 1
        has_come = f"[ $(wc -l <{self._path}.out) -ge {self._lines_read} ]"
        self._guest.wait_until(f"{has_come} || [ -e {self._path}.ended ]")
        line = self._guest.sh(f"sed -n {self._lines_read}p {self._path}.out").out.rstrip("\n")
        assert line, f"it has ended: {self.errors()}"
        return line

    def ask(self, line):
        self.tell(line)
        return self.next_line()

    def errors(self):
        return self._guest.sh(f"cat {self._path}.err").ok().out
