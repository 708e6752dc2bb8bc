"""Importing a folder of ASD files, against SpecDAL's reading of it.

Run as `python -m tests.benchmarks.spectra [PYTHON]`, where PYTHON has SpecDAL. By default it is
this one.
"""

import resource
import statistics
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np

from tests.asd_files import NM, NOON, write_asd
from tests.benchmarks.timing import report, run, seconds

SPECDAL = """
import sys
from specdal import Collection
assert len(Collection(name="day", directory=sys.argv[1]).spectra) == int(sys.argv[2])
"""
RPMI = sys.executable, "-m", "rpmi"
TURNS = 3


def make_folder(folder, count):
    folder.mkdir()
    random = np.random.default_rng(count)
    for number in range(count):
        write_asd(
            folder / f"plot{number // 25}_{number:05}.asd",
            0.3 + random.normal(0, 0.001, NM.size),
            time=NOON + timedelta(seconds=10 * number),
        )
    return folder


def wall_and_cpu(*command):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall = seconds(lambda: run(*command))
    return wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def one_turn(folders, db, specdal_python):
    times = {
        count: wall_and_cpu(*RPMI, "import", folder, "--db", db.with_suffix(f".{count}"))
        for count, folder in folders.items()
    }
    times["specdal"] = wall_and_cpu(specdal_python, "-c", SPECDAL, folders[1000], 1000)
    times["again"] = wall_and_cpu(*RPMI, "import", folders[1000], "--db", db.with_suffix(".1000"))
    for command in (["sessions"], ["spectrum", "list"]):
        times[command[0]] = wall_and_cpu(*RPMI, *command, "--db", db.with_suffix(".1000"))
    return times


def main(specdal_python=sys.executable):
    with tempfile.TemporaryDirectory() as scratch:
        folders = {n: make_folder(Path(scratch, str(n)), n) for n in (100, 1000, 3000)}
        turns = [one_turn(folders, Path(scratch, f"log{n}"), specdal_python) for n in range(TURNS)]
    for index, kind in enumerate(("wall", "CPU")):
        took = {key: statistics.median(turn[key][index] for turn in turns) for key in turns[0]}
        figure = f"{took[1000]:.2f} s, SpecDAL {took['specdal']:.2f} s"
        report(f"Importing 1,000 ASD files, {kind}", figure, "less")
        early, late = (took[1000] - took[100]) / 0.9, (took[3000] - took[1000]) / 2
        report(
            f"A further file up to 1,000, and to 3,000, {kind}",
            f"{early:.2f}, {late:.2f} ms",
            "alike",
        )
        figure = ", ".join(f"{took[key]:.2f}" for key in ("again", "sessions", "spectrum"))
        report(f"Importing again, sessions, spectrum list, {kind}", f"{figure} s", "none")


if __name__ == "__main__":
    main(*sys.argv[1:])
