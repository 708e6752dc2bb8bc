"""Lists of bands in messages."""

from collections.abc import Iterable

_SHORTEST_RANGE = 4  # Fewer names read as well in a list.


def consecutive_runs(names: Iterable[str]) -> list[list[str]]:
    """The names in their order, split wherever one is not the number after the one before."""
    runs: list[list[str]] = []
    for name in names:
        if runs and runs[-1][-1].isdecimal() and name == str(int(runs[-1][-1]) + 1):
            runs[-1].append(name)
        else:
            runs.append([name])
    return runs


def in_ranges(names: Iterable[str]) -> str:
    """The names as in `1, 2, 40 to 75`, so that a spectrometer's channels fit on a line."""
    return ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) >= _SHORTEST_RANGE else ", ".join(run)
        for run in consecutive_runs(names)
    )
