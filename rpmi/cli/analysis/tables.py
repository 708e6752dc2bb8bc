"""Shapes results into the entries of a listing."""

from collections.abc import Mapping, Sequence
from typing import Any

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
