"""What an atmosphere does in a sensor's bands."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from rpmi.cli.analysis.given_air import GivenAir, air_options
from rpmi.cli.options import FILE, listing_options, plot_option
from rpmi.cli.output import print_listing, warn
from rpmi.core import (
    Coefficients,
    RpmiError,
    contrast_modification,
    equivalent_change,
    ratio_modification,
    sensor_bands,
)
from rpmi.core.correction import white_radiance
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.records.profile import band_named
from rpmi.records.spectrum import spectrum_of

_REFLECTANCE = click.FloatRange(0, 1)
_Bands = dict[str, tuple[Coefficients, float | None, tuple[float, float] | None]]


def _bands(air: GivenAir, sensor: str | None) -> _Bands:
    """Each band's coefficients, H0 and limits."""
    parameters = air.parameters()
    if parameters and sensor in (None, parameters.sensor) and air.changes_nothing:
        limits = {}
        with suppress(RpmiError):
            limits = {
                name: band.limits_nm for name, band in sensor_bands(parameters.sensor or "").items()
            }
        return {
            n: (parameters.coefficients(n), b.h0, b.extra.get("limits_nm", limits.get(n)))
            for n, b in parameters.bands.items()
        }
    sensor = sensor or (parameters.sensor if parameters else None)
    if sensor is None:
        raise RpmiError("Give --sensor, such as skylab-s192, or --params.")
    spectral = sensor_bands(sensor)
    found = air.atmosphere().coefficients(list(spectral.values()), air.geometry())
    distance = air.distance_au()
    return {
        n: (one, band.h0_1au / distance**2, band.limits_nm)
        for (n, band), one in zip(spectral.items(), found, strict=True)
    }


def _grounds(bands: _Bands, path: Path) -> dict[str, float]:
    remarks: list[str] = []
    spectrum = spectrum_of(read_field_spectrum(path, remarks).spectrum)
    warn(remarks)
    grounds = {
        n: spectrum.band_mean(limits, sunlit=True)
        for n, (_, _, limits) in bands.items()
        if limits and spectrum.covers(limits)
    }
    if not grounds:
        raise RpmiError(f"{path}: its {spectrum.span} has no overlap with a whole band.")
    warn(
        f"Band {name} is skipped: the spectrum does not cover it."
        for name in bands
        if name not in grounds
    )
    return grounds


@click.command("effects")
@air_options
@click.option("--sensor", metavar="NAME", help="[default: the file's]")
@click.option(
    "--reflectance", type=_REFLECTANCE, default=0.1, show_default=True, help="Of the ground."
)
@click.option(
    "--spectrum", type=FILE, metavar="FILE", help="The ground's reflectance by wavelength."
)
@click.option(
    "--background", type=_REFLECTANCE, default=0.3, show_default=True, help="For the contrast."
)
@click.option(
    "--ratio-to", metavar="BAND", help="For the band ratios.  [default: the longest wave]"
)
@plot_option
@listing_options
def effects_command(
    sensor: str | None,
    reflectance: float,
    spectrum: Path | None,
    background: float,
    ratio_to: str | None,
    plot: Path | None,
    style: str | None,
    **options: Any,
) -> None:
    """List what an atmosphere does to radiance (W/m2/sr), reflectance, contrast and band ratios.

    `equivalent_change` is in reflectance, and the modifications are factors. The plot is of
    the correction curves.

    \b
    Example:
      rpmi effects --sensor skylab-s192 --sun-zenith-deg 30 --reflectance 0.1 --plot curves.png
    """
    air = GivenAir(**options)
    bands = _bands(air, sensor)
    grounds = _grounds(bands, spectrum) if spectrum else dict.fromkeys(bands, reflectance)
    longest = max(
        reversed(grounds), key=lambda n: (not bands[n][0].is_opaque, (bands[n][2] or [0])[0])
    )
    base = band_named(ratio_to or longest, grounds)
    if base not in grounds:
        raise RpmiError(f"--ratio-to takes one of the bands {', '.join(grounds)}.")
    entries = []
    for name, ground in grounds.items():
        coefficients, h0, _ = bands[name]
        change = equivalent_change(ground, coefficients)
        lit = h0 and white_radiance(h0, air.geometry().sun_zenith_deg)
        has_ratio = ground and grounds[base]
        entries.append(
            {
                "band": name,
                "reflectance": ground,
                "radiance": lit and lit * (ground + change),
                "radiance_without_air": lit and lit * ground,
                "equivalent_change": change,
                "contrast_modification": contrast_modification(ground, background, coefficients)
                if background
                else None,
                "ratio_modification": ratio_modification(
                    ground, coefficients, grounds[base], bands[base][0]
                )
                if has_ratio
                else None,
            }
        )
    print_listing(entries, style, [key for key in entries[0] if key != "radiance_without_air"], "")
    if plot:
        from rpmi.reports.plots import correction_curves

        of = sensor or (air.params.name if air.params else "")
        title = f"Correction curves: {of}, with the sun at Z = {air.geometry().sun_zenith_deg:.0f}°"
        correction_curves(plot, title, {name: one[0] for name, one in bands.items()})
