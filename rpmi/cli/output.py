"""Listings on standard output, messages on standard error."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from rpmi.formats.tables.rows import as_spreadsheet_text

Listed = Mapping[str, Any]

# The C0 and C1 controls but for tab and line feed, and the marks that reverse the text after them.
_TERMINAL_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str, keep: str = "") -> str:
    """Without the control characters by which a name could steer the terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char in keep else " " for char in text)


def say(*messages: str) -> None:
    """Print each message as a line on standard error."""
    for message in messages:
        click.echo(printable(message), err=True)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning as a line on standard error."""
    say(*(f"Warning: {warning}" for warning in warnings))


def as_json(entry: Listed) -> str:
    """The entry as one line of JSON, with null for a number that is not finite."""
    return json.dumps({key: _tidy(value) for key, value in entry.items()})


def _tidy(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value


def print_listing(
    entries: Sequence[Listed], style: str | None, columns: Sequence[str], empty: str
) -> None:
    """A table shows `columns`; JSON and CSV show every key."""
    if style == "json":
        click.echo("[" + ",\n ".join(map(as_json, entries)) + "]")
    elif style == "csv":
        _print_csv(entries, list(entries[0] if entries else columns))
    elif entries:
        _print_table(entries, columns)
    if not entries:
        say(empty)


def print_facts(facts: Listed, as_object: bool) -> None:
    """Print a line for each fact that has a value, or with `as_object` one JSON object."""
    width = max(map(len, facts))
    lines = (f"{key:{width}}  {text}" for key in facts if (text := printable(_text(facts[key], 7))))
    click.echo(as_json(facts) if as_object else "\n".join(lines))


def _text(value: Any, digits: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.{digits}g}" if math.isfinite(value) else ""
    if isinstance(value, Mapping):
        return " ".join(f"{key}={_text(part, min(digits, 4))}" for key, part in value.items())
    if isinstance(value, list | tuple):
        return " ".join(_text(part, digits) for part in value)
    return "" if value is None else str(value)


def _print_csv(entries: Sequence[Listed], keys: Sequence[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    writer = csv.writer(sys.stdout)
    writer.writerow(map(_csv_text, keys))
    for entry in entries:
        cells = ((entry[key], _text(entry[key], 10)) for key in keys)
        writer.writerow(
            text if isinstance(value, int | float) else _csv_text(text) for value, text in cells
        )
    sys.stdout.flush()  # so that a closed pipe is found here, and not as Python exits


def _csv_text(text: str) -> str:
    """Safe in a terminal and in a spreadsheet. A note keeps its lines, which CSV can quote."""
    return as_spreadsheet_text(_TERMINAL_CONTROLS.sub(" ", text))


def _print_table(entries: Sequence[Listed], keys: Sequence[str]) -> None:
    columns = []
    for key in keys:
        values = [entry[key] for entry in entries]
        digits = {"uncertainty": 2, "spread": 2, "latitude": 8, "longitude": 8}.get(key, 5)
        cells = [printable(_text(value, digits)) for value in values]
        if any(cells):
            width = max(len(key), min(max(map(len, cells)), 60))
            pad = str.rjust if any(type(value) in (int, float) for value in values) else str.ljust
            columns.append([pad(cell, width) for cell in (printable(key), "-" * width, *cells)])
    click.echo("\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)))
