"""Runs in the guest, and does the tests' shell commands. A request and its reply are JSON lines."""

import json
import os
import pwd
import subprocess
import time

PORT = "/dev/virtio-ports/agent"


def run(command, user, stdin, timeout):
    account = pwd.getpwnam(user)
    done = subprocess.run(
        ["timeout", str(timeout), "sh", "-c", command],
        input=bytes.fromhex(stdin),
        capture_output=True,
        user=account.pw_uid,
        group=account.pw_gid,
        extra_groups=os.getgrouplist(user, account.pw_gid),
        env={"PATH": os.environ["PATH"], "HOME": account.pw_dir, "USER": user, "LANG": "C.UTF-8"},
        cwd="/tmp",
    )
    return done.returncode, *(text.decode(errors="replace") for text in (done.stdout, done.stderr))


def serve():
    while not os.path.exists(PORT):
        time.sleep(0.1)
    port = os.open(PORT, os.O_RDWR)
    with open(port, "rb") as requests, open(port, "w", closefd=False) as replies:
        print(json.dumps("ready"), file=replies, flush=True)
        for request in requests:
            print(json.dumps(run(**json.loads(request))), file=replies, flush=True)


if __name__ == "__main__":
    serve()
