"""Usage: steal_replies.py TTY [COUNT]. Reads what a board says before any other program can."""

import itertools
import os
import select
import sys

port = os.open(sys.argv[1], os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))  # on the one CPU, it wins every race
print("reading", flush=True)
for _ in range(int(sys.argv[2])) if sys.argv[2:] else itertools.count():
    select.select([port], [], [])
    os.read(port, 4096)
print("done", flush=True)
