"""What the benchmarks share. They need a POSIX system, and print their figures."""

import statistics
import subprocess
import time


def seconds(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def medians(*measures, turns=9):
    """Taken in turn, so that all meet the same load."""
    rounds = [[measure() for measure in measures] for _ in range(turns)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def run(*command):
    subprocess.run(list(map(str, command)), check=True, capture_output=True)


def report(what, figure, target):
    print(f"{what:58}{figure:>34}   target: {target}")
