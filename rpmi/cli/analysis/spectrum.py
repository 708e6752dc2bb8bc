"""`rpmi spectrum`, and those of its commands that work on a file."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from rpmi.cli.access import reading
from rpmi.cli.analysis import field_spectra, spectrum_export, spectrum_flags
from rpmi.cli.analysis.given_air import air_options, given_air
from rpmi.cli.analysis.tables import entries_of, warn_of_uncovered
from rpmi.cli.options import db_option, listing_options, plot_option
from rpmi.cli.output import print_listing, say, warn
from rpmi.cli.paths import FILE
from rpmi.core import RpmiError, Spectrum, compare_spectra, precipitable_water, sensor_bands
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.formats.tables.two_columns import read_spectrum
from rpmi.records import FieldSpectrum
from rpmi.reduction.spectra.unlit import spans_text
from rpmi.reduction.spectrum_reflectance import (
    cleaned,
    unlit_bands,
    unlit_warnings,
    unmatched_warnings,
)
from rpmi.scenes.modelling.spectra import (
    DEFAULT_RESOLUTION_NM,
    Solver,
    SpectrumFile,
    band_means,
    invert,
    read_spectrum_file,
    tail_warnings,
)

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
spectrum_command.add_command(spectrum_flags.flag_command)
spectrum_command.add_command(spectrum_flags.unflag_command)
spectrum_command.add_command(spectrum_export.export_command)


def _values(file: SpectrumFile, panel: str | None = None) -> Spectrum:
    if panel is None:
        warn(file.warnings_without_panel())
        return file.spectrum
    with reading() as logbook:
        return file.times_panel(logbook, panel)


def _as_field_spectrum(path: Path, is_of_ground: bool) -> FieldSpectrum | None:
    """None for what may be a radiance, whose absorption lines would pass for noise."""
    assumptions: list[str] = []
    try:
        spectrum = read_field_spectrum(path, assumptions)
    except RpmiError:
        return None
    return spectrum if is_of_ground or not assumptions else None


def _draw(plot: Path | None, title: str, quantity: str, spectra: Mapping[str, Spectrum]) -> None:
    if plot:
        from rpmi.reports.plots import spectra_plot

        spectra_plot(plot, title, quantity, spectra)


@spectrum_command.command("bands")
@_file_argument
@click.option("--sensor", required=True, metavar="NAME")
@click.option("--sunlit", is_flag=True, help="Weight by sunlight, as a reflectance should be.")
@click.option("--panel", metavar="NAME", help="The reference, of a spectrum that is a ratio to it.")
@field_spectra.match_steps_option
@plot_option
@listing_options
def bands_command(
    path: Path,
    sensor: str,
    sunlit: bool,
    panel: str | None,
    match_steps: bool,
    plot: Path | None,
    style: str | None,
) -> None:
    """List a spectrum's mean in each of a sensor's bands, weighted by the band's response.

    \b
    Example:
      rpmi spectrum bands field_sheets/example-radiance.csv --sensor landsat8-oli
    """
    file = read_spectrum_file(path)
    spectrum, bands, dark = _values(file, panel), sensor_bands(sensor), []
    if of_ground := _as_field_spectrum(path, file.is_ratio or sunlit or match_steps):
        spectrum, dark = cleaned(spectrum, of_ground, match_steps), unlit_bands(of_ground, bands)
        warn(unlit_warnings([of_ground], bands))
        warn(unmatched_warnings([of_ground]) if match_steps else ())
        if of_ground.saturated:
            warn([f"{path} is saturated from {spans_text(of_ground.saturated)}."])
    elif match_steps:
        raise RpmiError(f"{path}: --match-steps is for a reflectance, and this is none.")
    names, means = band_means(spectrum, sensor, sunlit, str(path))
    columns = {
        "band": names,
        "wavelength_nm": means.wavelength_nm.tolist(),
        "mean": means.values.tolist(),
    }
    entries = [entry for entry in entries_of(columns) if entry["band"] not in dark]
    print_listing(entries, style, list(columns), "No band has a value.")
    warn_of_uncovered(bands, names)
    if file.is_ratio and not sunlit:
        say("To weight these means by sunlight, as rpmi reflectance does, add --sunlit.")
    warn(tail_warnings(spectrum, {name: bands[name].response for name in names}))
    quantity = "Reflectance" if panel or file.is_ratio else "As in the file"
    is_lit = [name not in dark for name in names]
    means = Spectrum(means.wavelength_nm[is_lit], means.values[is_lit])
    _draw(plot, path.name, quantity, {"spectrum": spectrum, sensor: means})


@spectrum_command.command("compare")
@click.argument("paths", type=FILE, nargs=2, metavar="FIRST SECOND")
@plot_option
@listing_options
def compare_command(paths: tuple[Path, Path], plot: Path | None, style: str | None) -> None:
    """Fit SECOND = offset + scale x FIRST where they overlap.

    \b
    Example:
      rpmi spectrum compare field_sheets/example-reflectance.csv field_sheets/example-radiance.csv
    """
    first, second = (_values(read_spectrum_file(path)) for path in paths)
    fit = compare_spectra(first, second)
    print_listing([asdict(fit)], style, list(asdict(fit)), "")
    scaled = Spectrum(first.wavelength_nm, fit.offset + fit.scale * first.values)
    _draw(
        plot,
        f"r² = {fit.r_squared:.4f}",
        f"As in {paths[1].name}",
        {paths[1].name: second, f"{paths[0].name}, fitted": scaled},
    )


@spectrum_command.command("invert")
@_file_argument
@air_options
@click.option(
    "--method",
    type=click.Choice([solver.value for solver in Solver]),
    default=Solver.DOUBLING.value,
    show_default=True,
)
@click.option(
    "--resolution-nm",
    type=click.FloatRange(5, 200),
    default=DEFAULT_RESOLUTION_NM,
    show_default=True,
    metavar="NM",
)
@plot_option
@listing_options
def invert_command(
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
    inversion = invert(read_spectrum(path), given_air(**options), Solver(method), resolution_nm)
    ground, deviation = inversion.ground, inversion.deviation
    columns = {
        "wavelength_nm": ground.wavelength_nm.tolist(),
        "reflectance": ground.values.tolist(),
    }
    if deviation:
        columns["error_against_doubling"] = deviation.by_wavelength.tolist()
    print_listing(entries_of(columns), style, list(columns), "")
    if deviation and not math.isnan(deviation.rms):
        say(
            f"Against doubling it errs by {deviation.rms:.4f} RMS, "
            f"and {deviation.worst:.4f} at worst."
        )
    warn(inversion.warnings)
    _draw(plot, path.name, "Ground reflectance", inversion.by_solver)


@spectrum_command.command("water")
@_file_argument
@air_options
@listing_options
def water_command(path: Path, style: str | None, **options: Any) -> None:
    """Give the precipitable water, from a radiance spectrum that covers 860 to 1040 nm.

    \b
    Example:
      rpmi spectrum water field_sheets/example-radiance.csv --sun-zenith-deg 35 --altitude-m 3000
    """
    air = given_air(**options)
    water_cm = precipitable_water(
        read_spectrum(path), air.atmosphere(), air.geometry(), air.distance_au()
    )
    print_listing([{"water_cm": round(water_cm, 3)}], style, ["water_cm"], "")
