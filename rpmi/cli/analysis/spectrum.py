"""Spectra."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np

from rpmi.cli.access import reading
from rpmi.cli.analysis import field_spectra
from rpmi.cli.analysis.given_air import GivenAir, air_options
from rpmi.cli.options import FILE, db_option, listing_options, plot_option
from rpmi.cli.output import print_listing, say, warn
from rpmi.core import (
    RpmiError,
    Spectrum,
    compare_spectra,
    invert_spectrum,
    precipitable_water,
    sensor_bands,
)
from rpmi.core.files import start_of
from rpmi.formats.spectrometer import looks_like_spectrometer, read_spectrometer
from rpmi.formats.tables.two_columns import read_spectrum
from rpmi.records.spectrum import spectrum_of
from rpmi.reduction.calibration.in_force import certificate
from rpmi.reduction.spectrum_reflectance import times_certificate

_file_argument = click.argument("path", type=FILE, metavar="FILE")


@click.group("spectrum")
@db_option
def spectrum_command() -> None:
    """Work with spectra. A FILE has two columns: wavelength in nm or microns, and a value.

    \b
    Example:
      rpmi spectrum bands field_sheets/example-radiance.csv --sensor skylab-s192
    """


spectrum_command.add_command(field_spectra.add_command)
spectrum_command.add_command(field_spectra.list_command)
spectrum_command.add_command(field_spectra.edit_command)
spectrum_command.add_command(field_spectra.exclude_command)


def _read(path: Path, panel: str | None = None) -> Spectrum:
    """A spectrometer's file or two columns, times the panel's certificate."""
    is_ratio = looks_like_spectrometer(start_of(path))
    spectrum = spectrum_of(read_spectrometer(path).spectrum) if is_ratio else read_spectrum(path)
    if panel is None:
        unknown = "its panel is unknown, and taken to reflect 1. See: rpmi spectrum bands --panel"
        warn([f"{path}: {unknown}"] * is_ratio)
        return spectrum
    with reading() as logbook:
        scaled = times_certificate(spectrum, certificate(logbook, panel))
    if scaled is None:
        raise RpmiError(f"{path} has no overlap in wavelength with panel {panel}'s certificate.")
    return scaled


def _draw(plot: Path | None, title: str, quantity: str, spectra: dict[str, Spectrum]) -> None:
    if plot:
        from rpmi.reports.plots import spectra_plot

        spectra_plot(plot, title, quantity, spectra)


@spectrum_command.command()
@_file_argument
@click.option("--sensor", required=True, metavar="NAME")
@click.option("--sunlit", is_flag=True, help="Weight by sunlight, as a reflectance should be.")
@click.option("--panel", metavar="NAME", help="The reference, of a spectrum that is a ratio to it.")
@plot_option
@listing_options
def bands(
    path: Path, sensor: str, sunlit: bool, panel: str | None, plot: Path | None, style: str | None
) -> None:
    """List a spectrum's mean in each of a sensor's bands.

    \b
    Example:
      rpmi spectrum bands field_sheets/example-radiance.csv --sensor landsat8-oli
    """
    spectrum, known = _read(path, panel), sensor_bands(sensor)
    covered = {name: band for name, band in known.items() if spectrum.covers(band.limits_nm)}
    if not covered:
        raise RpmiError(
            f"{path}: its {spectrum.span} has no overlap with a whole band of {sensor}."
        )
    means = Spectrum(
        *np.transpose(
            [
                (b.wavelength_nm, spectrum.band_mean(b.limits_nm, sunlit=sunlit))
                for b in covered.values()
            ]
        )
    )
    entries = [
        {"band": name, "wavelength_nm": nm, "mean": mean}
        for name, nm, mean in zip(
            covered, means.wavelength_nm.tolist(), means.values.tolist(), strict=True
        )
    ]
    print_listing(entries, style, list(entries[0]), "")
    warn(
        f"Band {name} is skipped: the spectrum does not cover it."
        for name in known
        if name not in covered
    )
    _draw(
        plot,
        path.name,
        "Reflectance" if panel or looks_like_spectrometer(start_of(path)) else "As in the file",
        {"spectrum": spectrum, sensor: means},
    )


@spectrum_command.command()
@click.argument("paths", type=FILE, nargs=2, metavar="FIRST SECOND")
@plot_option
@listing_options
def compare(paths: tuple[Path, Path], plot: Path | None, style: str | None) -> None:
    """Fit SECOND = offset + scale x FIRST where they overlap.

    \b
    Example:
      rpmi spectrum compare field_sheets/example-reflectance.csv field_sheets/example-radiance.csv
    """
    first, second = map(_read, paths)
    fit = compare_spectra(first, second)
    print_listing([asdict(fit)], style, list(asdict(fit)), "")
    scaled = Spectrum(first.wavelength_nm, fit.offset + fit.scale * first.values)
    _draw(
        plot,
        f"r² = {fit.r_squared:.4f}",
        f"As in {paths[1].name}",
        {paths[1].name: second, f"{paths[0].name}, fitted": scaled},
    )


@spectrum_command.command()
@_file_argument
@air_options
@click.option(
    "--method", type=click.Choice(["doubling", "two-stream"]), default="doubling", show_default=True
)
@click.option(
    "--resolution-nm", type=click.FloatRange(5, 200), default=10.0, show_default=True, metavar="NM"
)
@plot_option
@listing_options
def invert(
    path: Path,
    method: str,
    resolution_nm: float,
    plot: Path | None,
    style: str | None,
    **options: Any,
) -> None:
    """Turn radiance in W/m2/sr/micron, from orbit or --altitude-m, into ground reflectance.

    \b
    Example:
      rpmi spectrum invert field_sheets/example-radiance.csv --sun-zenith-deg 35 --altitude-m 3000
    """
    air, radiance = GivenAir(**options), read_spectrum(path)
    given = (radiance, air.atmosphere(), air.geometry())
    found = {
        one: invert_spectrum(
            *given,
            distance_au=air.distance_au(),
            resolution_nm=resolution_nm,
            two_stream=one != "doubling",
        )
        for one in dict.fromkeys(("doubling", method))
    }
    ground, error = found[method], found[method].values - found["doubling"].values
    columns = {"wavelength_nm": ground.wavelength_nm, "reflectance": ground.values}
    columns |= {"error_against_doubling": error} if method != "doubling" else {}
    entries = [
        dict(zip(columns, row, strict=True))
        for row in np.transpose(list(columns.values())).tolist()
    ]
    print_listing(entries, style, list(columns), "")
    if method != "doubling" and np.isfinite(error).any():
        say(
            f"Against doubling it errs by {np.sqrt(np.nanmean(error**2)):.4f} RMS, "
            f"and {np.nanmax(np.abs(error)):.4f} at worst."
        )
    if np.mean((ground.values < 0) | (ground.values > 1)) > 0.25:
        warn(["Many reflectances lie outside 0 to 1. Is the radiance in W/m2/sr/micron?"])
    _draw(plot, path.name, "Ground reflectance", found)


@spectrum_command.command()
@_file_argument
@air_options
@listing_options
def water(path: Path, style: str | None, **options: Any) -> None:
    """Give the precipitable water, from a radiance spectrum that covers 860 to 1040 nm.

    \b
    Example:
      rpmi spectrum water field_sheets/example-radiance.csv --sun-zenith-deg 35 --altitude-m 3000
    """
    air = GivenAir(**options)
    found = precipitable_water(
        read_spectrum(path), air.atmosphere(), air.geometry(), air.distance_au()
    )
    print_listing([{"water_cm": round(found, 3)}], style, ["water_cm"], "")
