"""A sensor's calibration over time."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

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


def _entry(judged: JudgedCheck) -> dict[str, Any]:
    check, flags = judged.check, []
    if check.emulated:
        flags.append("emulated")
    if judged.departs:
        flags.append("departure")
    return {
        **asdict(check),
        "time": iso(check.time),
        "date": str(check.time.date()),
        "gain": check.gain,
        "trend": judged.trend,
        "envelope": judged.envelope,
        "flags": flags,
    }


def _departure_text(judged: JudgedCheck) -> str:
    check = judged.check
    return (
        f"{check.sensor} band {check.band} departs on {check.time:%Y-%m-%d}: gain "
        f"{check.gain:.3f}, against a trend of {judged.trend:.3f} +/- {judged.envelope:.3f}."
    )


def print_checks(checks: Sequence[JudgedCheck], style: str | None) -> None:
    """List sensor checks in the listing's `style`, and warn of each that departs from its trend."""
    entries = [_entry(judged) for judged in checks]
    print_listing(entries, style, _COLUMNS, "No sensor checks yet. See: rpmi scene check --help")
    warn(_departure_text(judged) for judged in checks if judged.departs)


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
    if checks and sensor is not None:
        sensors = dict.fromkeys(check.sensor for check in checks)
        if sensor not in sensors:
            raise RpmiError(f"No check is of {sensor}. The logbook has {', '.join(sensors)}.")
        checks = [check for check in checks if check.sensor == sensor]
    judged = judge_checks(checks)
    print_checks(judged, style)
    if plot and judged:
        from rpmi.reports.plots import gain_plot

        gain_plot(plot, judged)
