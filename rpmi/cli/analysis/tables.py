"""Shapes results into the entries of a listing, and says which are left out."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from rpmi.cli.output import warn

_DECIMALS = 4


def rounded(entry: Mapping[str, Any]) -> dict[str, Any]:
    """The entry with its floats cut to four decimals, for a table that people read."""
    # Adding zero turns -0.0 into 0.0.
    return {
        key: round(value, _DECIMALS) + 0.0 if isinstance(value, float) else value
        for key, value in entry.items()
    }


def entries_of(columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """One entry for each row of `columns`, which are of one length."""
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def warn_of_uncovered(bands: Iterable[str], covered: Container[str]) -> None:
    """Name each of `bands` that is not listed because a spectrum does not reach it."""
    for name in bands:
        if name not in covered:
            warn([f"Band {name} is skipped: the spectrum does not cover it."])
