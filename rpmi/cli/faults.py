"""The option that breaks an emulator's cable on purpose."""

from collections.abc import Sequence

import click

from rpmi.core import RpmiError
from rpmi.formats.numbers import parse_number
from rpmi.instruments.emulator.cable import Fault

fault_option = click.option(
    "--fault",
    "faults",
    multiple=True,
    metavar="NAME[=RATE]",
    help=f"Spoil that share of the replies: {', '.join(Fault)}, or all. May be repeated.",
)


def parse_faults(texts: Sequence[str]) -> dict[Fault, float]:
    rates = {}
    for text in (part for joined in texts for part in joined.split(",")):
        name, _, rate = text.strip().lower().partition("=")
        if name not in (*Fault, "all"):
            raise RpmiError(f"{name!r} is no fault. Use {', '.join(Fault)}, or all.")
        for fault in Fault if name == "all" else [Fault(name)]:
            rates[fault] = parse_number(rate, f"{name}'s rate", 0, 1) if rate else fault.usual_rate
    return rates
