"""A session's sky radiances."""

import click

from rpmi.cli.access import day_of
from rpmi.cli.options import (
    listing_options,
    session_option,
)
from rpmi.cli.output import print_listing
from rpmi.records import Kind
from rpmi.records.stamps import iso
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import retrieve_atmosphere
from rpmi.reduction.export.sky_comparison import SkyComparison, compare_sky


@click.command("sky")
@session_option
@listing_options
def sky_command(session_id: int | None, style: str | None) -> None:
    """List each sky radiance beside the model's, and the path radiance that it gives by eq. 14.

    All are in W/m2/sr. A path radiance holds for its own scattering angle.

    \b
    Example:
      rpmi sky
    """
    day = day_of(session_id)
    compared = (
        compare_sky(retrieve_atmosphere(day, choose_overpass(day, None)))
        if Kind.L_SKY in day.kinds
        else []
    )
    entries = [vars(comparison) | {"time": iso(comparison.time)} for comparison in compared]
    print_listing(
        entries, style, list(SkyComparison.__annotations__), "The session has no sky radiance."
    )
