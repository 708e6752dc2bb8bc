"""A bar that shows how far the reading of many files has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

_FEWEST_FILES = 20  # Our judgement: fewer are read at once.


@contextmanager
def reading_bar() -> Iterator[Callable[[int, int], None]]:
    """Give a function to call with the counts of files read and in all. It draws on a terminal."""
    with ExitStack() as stack:
        bars: list[Any] = []

        def show(done: int, total: int) -> None:
            if total < _FEWEST_FILES or not sys.stderr.isatty():
                return
            if not bars:
                bar = click.progressbar(length=total, label="Reading", file=sys.stderr)
                bars.append(stack.enter_context(bar))
            bars[0].update(done - bars[0].pos)

        yield show
