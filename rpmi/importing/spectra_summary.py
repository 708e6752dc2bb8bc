"""What to say of the field spectra that were stored: a line each, or a summary of many."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_MOST_LISTED = 20  # files; our judgement of what fits a screen
_MOST_TARGETS_NAMED = 8
_MOST_ALIKE = 3  # warnings


@dataclass(frozen=True)
class Outcome:
    """What was done with one spectrum."""

    message: str
    session_id: int
    added_target: str | None = None
    """Its target, if it was added or changed."""


def lines_about(paths: Sequence[Path], outcomes: Sequence[Outcome]) -> list[str]:
    """The lines for the user. There is one outcome for each path."""
    if len(paths) <= _MOST_LISTED:
        return [f"{path}: {outcome.message}" for path, outcome in zip(paths, outcomes, strict=True)]
    added: dict[int, Counter[str]] = defaultdict(Counter)
    others: Counter[str] = Counter()
    for outcome in outcomes:
        if outcome.added_target is None:
            others[outcome.message] += 1
        else:
            added[outcome.session_id][outcome.added_target] += 1
    return [
        *(_added(number, targets) for number, targets in sorted(added.items())),
        *(f"{count} {'file' if count == 1 else 'files'}: {said}" for said, count in others.items()),
    ]


def _added(session_id: int, targets: Counter[str]) -> str:
    names = [f"{name} ({count})" for name, count in targets.items()]
    if (more := len(names) - _MOST_TARGETS_NAMED) > 1:
        names[_MOST_TARGETS_NAMED:] = [f"and {more} more targets"]
    count = "1 spectrum is" if targets.total() == 1 else f"{targets.total()} spectra are"
    return f"{count} in session {session_id}: {', '.join(names)}."


def condensed(warnings: Sequence[str]) -> list[str]:
    """Of many warnings that differ only in their numbers, as a series of files gives, the first."""
    alike: dict[str, list[str]] = defaultdict(list)
    for warning in warnings:
        alike[re.sub(r"(?<!session )\b\d+|(?<=[^\W\d])\d+", "0", warning)].append(warning)
    lines = []
    for first, *others in alike.values():
        is_many = len(others) >= _MOST_ALIKE
        lines += (
            [f"{first} The like holds for {len(others)} more."] if is_many else [first, *others]
        )
    return lines
