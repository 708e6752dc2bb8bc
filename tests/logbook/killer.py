"""Starts `rpmi record` again and again, and kills it. What it had confirmed goes to our output.

Forking spares each run the imports, which would otherwise take most of the kills.
"""

import os
import random
import select
import signal
import sys
import time

import rpmi.cli.field.record  # noqa: F401
from rpmi.cli import cli
from rpmi.instruments.link import Link

Link.pause = lambda *_: None  # spares each run the wait of the first settling check
port, kills = sys.argv[1], int(sys.argv[2])
dice = random.Random(0)
for turn in range(kills):
    confirmed, into = os.pipe()
    child = os.fork()
    if child == 0:
        os.dup2(into, 1)
        cli(["record", "--port", port, "--kind", "h_sun", "--json"])
    os.close(into)
    if turn >= 20:  # the first die while the logbook is being made
        select.select([confirmed], [], [], 30)
    time.sleep(dice.uniform(0, 0.03))
    os.kill(child, signal.SIGKILL)
    assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
    with os.fdopen(confirmed) as lines:
        print("".join(line for line in lines if line.endswith("\n")), end="", flush=True)
