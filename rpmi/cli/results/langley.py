"""A session's Langley fits."""

import click

from rpmi.cli.access import day_of
from rpmi.cli.options import (
    listing_options,
    session_option,
)
from rpmi.cli.output import print_listing, warn
from rpmi.reduction import langley_fits
from rpmi.reduction.calibration.langley import langley_findings


@click.command("langley")
@session_option
@listing_options
def langley_command(session_id: int | None, style: str | None) -> None:
    """List the Langley fits, by local half day and band.

    `points` are on the line, and `rejected` were screened out. H0 is in W/m2 at 1 AU.

    \b
    Example:
      rpmi langley
    """
    day = day_of(session_id)
    fits = langley_fits(day)
    entries = [
        {
            "date": str(one.date),
            "half": one.half,
            "band": one.band,
            "h0_1au": one.fit and one.fit.h0,
            "beam_transmittance": one.fit and one.fit.beam_transmittance,
            "points": int(one.fit.used.sum()) if one.fit else len(one.air_mass),
            "rejected": int((~one.fit.used).sum()) if one.fit else 0,
            "accepted": one.accepted,
            "reason": one.refusal,
            "scatter": one.fit and one.fit.scatter,
            "rejected_air_masses": one.air_mass[~one.fit.used].round(3).tolist() if one.fit else [],
        }
        for one in fits
    ]
    columns = (
        "date",
        "half",
        "band",
        "h0_1au",
        "beam_transmittance",
        "points",
        "rejected",
        "accepted",
    )
    print_listing(entries, style, columns, "The session has no H_sun readings with a sun angle.")
    refused: dict[tuple[str, str], list[str]] = {}
    for one in (one for one in fits if one.refusal):
        refused.setdefault((f"{one.date} {one.half}", one.refusal or ""), []).append(one.band)
    warn(f"{half}, band {', '.join(bands)}: {why}." for (half, why), bands in refused.items())
    warn(finding.text for finding in langley_findings(day, [fit for fit in fits if fit.accepted]))
