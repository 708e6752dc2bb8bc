"""A sensor's calibration over time."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import click

from rpmi.cli.access import reading
from rpmi.cli.options import listing_options, plot_option
from rpmi.cli.output import print_listing, warn
from rpmi.core import RpmiError
from rpmi.records.stamps import iso
from rpmi.reduction.sensor_trend import JudgedCheck, judge_checks

_COLUMNS = (
    "date",
    "sensor",
    "site",
    "band",
    "predicted",
    "observed",
    "gain",
    "uncertainty",
    "flags",
)


def print_checks(judged: Sequence[JudgedCheck], style: str | None) -> None:
    entries = [
        asdict(one.check)
        | {"time": iso(one.check.time), "date": str(one.check.time.date()), "gain": one.check.gain}
        | {"trend": one.trend, "envelope": one.envelope}
        | {"flags": ["emulated"] * one.check.emulated + ["departure"] * one.departs}
        for one in judged
    ]
    print_listing(entries, style, _COLUMNS, "No sensor checks yet. See: rpmi scene check --help")
    warn(
        f"{one.check.sensor} band {one.check.band} departs on {one.check.time:%Y-%m-%d}: gain "
        f"{one.check.gain:.3f}, against a trend of {one.trend:.3f} +/- {one.envelope:.3f}."
        for one in judged
        if one.departs
    )


@click.command("monitor")
@click.option("--sensor", metavar="NAME", help="[default: all]")
@plot_option
@listing_options
def monitor_command(sensor: str | None, plot: Path | None, style: str | None) -> None:
    """List the logbook's sensor checks, and flag each gain that departs from its band's trend.

    \b
    Example:
      rpmi monitor --plot gains.png
    """
    with reading() as logbook:
        checks = logbook.sensor_checks()
    checked = dict.fromkeys(one.sensor for one in checks)
    if checks and sensor not in (None, *checked):
        raise RpmiError(f"No check is of {sensor}. The logbook has {', '.join(checked)}.")
    judged = judge_checks(one for one in checks if sensor in (None, one.sensor))
    print_checks(judged, style)
    if plot and judged:
        from rpmi.reports.plots import gain_plot

        gain_plot(plot, judged)
