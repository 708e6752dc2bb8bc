"""A spectrum from a file: in a sensor's bands, and carried down to the ground."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum, flat_band, invert_spectrum, sensor_bands
from rpmi.core.analysis.spectra import NEGLIGIBLE_RESPONSE
from rpmi.core.arrays import FloatArray
from rpmi.core.files import first_bytes, start_of
from rpmi.core.responses import ResponseCurve
from rpmi.core.scattering.gas_warnings import gas_failure
from rpmi.formats.asd.binary import HEADER_BYTES, looks_like_asd, read_asd
from rpmi.formats.spectrometer import looks_like_spectrometer, read_spectrometer
from rpmi.formats.tables.two_columns import read_spectrum
from rpmi.logbook import Logbook
from rpmi.records.spectrum import spectrum_of
from rpmi.reduction.calibration.in_force import certificate
from rpmi.reduction.spectrum_reflectance import times_certificate
from rpmi.scenes.modelling.given_air import GivenAir

DEFAULT_RESOLUTION_NM = 10.0  # as `invert_spectrum` has it
# Our judgement: noise in the absorption bands spoils fewer wavelengths, and a wrong unit more.
_MOST_IMPOSSIBLE_SHARE = 0.25


class Solver(StrEnum):
    """How the radiative transfer is solved. Doubling is the reference."""

    DOUBLING = "doubling"
    TWO_STREAM = "two-stream"


@dataclass(frozen=True)
class SpectrumFile:
    """A spectrum as its file has it."""

    path: Path
    spectrum: Spectrum
    is_ratio: bool
    """It is a spectrometer's ratio of a target to a panel."""

    def warnings_without_panel(self) -> Iterator[str]:
        """What the user should know if the spectrum is used as it stands."""
        if self.is_ratio:
            yield (
                f"{self.path}: its panel is unknown, and taken to reflect 1. "
                "See: rpmi spectrum bands --panel"
            )

    def times_panel(self, logbook: Logbook, panel: str) -> Spectrum:
        """The ratio as a reflectance, by the certificate that `logbook` has for `panel`."""
        reflectance = times_certificate(self.spectrum, certificate(logbook, panel))
        if reflectance is None:
            raise RpmiError(
                f"{self.path} has no overlap in wavelength with panel {panel}'s certificate."
            )
        return reflectance


def read_spectrum_file(path: Path) -> SpectrumFile:
    """Read a spectrometer's own file, or two columns of wavelength and value."""
    if looks_like_asd(first_bytes(path, HEADER_BYTES)):
        return SpectrumFile(path, spectrum_of(read_asd(path, []).spectrum), is_ratio=True)
    if looks_like_spectrometer(start_of(path)):
        return SpectrumFile(path, spectrum_of(read_spectrometer(path).spectrum), is_ratio=True)
    return SpectrumFile(path, read_spectrum(path), is_ratio=False)


def band_means(
    spectrum: Spectrum, sensor: str, sunlit: bool, source: str
) -> tuple[list[str], Spectrum]:
    """A spectrum's mean in each of a sensor's bands that it covers, weighted by its response.

    Parameters
    ----------
    spectrum, sensor
        Values in any unit, and the name of a known sensor.
    sunlit
        Weight by sunlight, as a reflectance should be.
    source
        What to call the spectrum if it covers no band and is refused.

    Returns
    -------
    The bands' names, and their means at their wavelengths, in the spectrum's unit.
    """
    covered = {
        name: band
        for name, band in sensor_bands(sensor).items()
        if spectrum.covers(band.limits_nm, band.response)
    }
    if not covered:
        raise RpmiError(
            f"{source}: its {spectrum.span} has no overlap with a whole band of {sensor}."
        )
    wavelengths_nm = [band.wavelength_nm for band in covered.values()]
    means = [spectrum.in_band(band, sunlit=sunlit) for band in covered.values()]
    return list(covered), Spectrum(np.array(wavelengths_nm), np.array(means))


def tail_warnings(spectrum: Spectrum, responses: Mapping[str, ResponseCurve]) -> Iterator[str]:
    """A sentence for each band, by name, whose response goes well beyond the spectrum's ends."""
    for name, response in responses.items():
        if (missed := spectrum.missed_share(response)) > NEGLIGIBLE_RESPONSE:
            yield (
                f"Band {name}: {missed:.0%} of its response lies beyond the spectrum, whose "
                "nearest value stands in there."
            )


@dataclass(frozen=True)
class SolverDeviation:
    """A solver's reflectance less that by doubling."""

    by_wavelength: FloatArray
    rms: float
    worst: float
    """These two are NaN if no wavelength sees the ground."""


@dataclass(frozen=True)
class Inversion:
    """The ground's reflectance under a radiance spectrum."""

    ground: Spectrum
    by_solver: Mapping[str, Spectrum]
    """The reference first, and then the solver that was asked for if it is another."""
    deviation: SolverDeviation | None
    """None for doubling itself."""
    warnings: tuple[str, ...]


def invert(
    radiance: Spectrum,
    air: GivenAir,
    solver: Solver = Solver.DOUBLING,
    resolution_nm: float = DEFAULT_RESOLUTION_NM,
) -> Inversion:
    """Turn radiance into ground reflectance, and judge any other solver against doubling.

    Parameters
    ----------
    radiance
        In W/m²/sr/µm, seen from above through `air`.
    air, solver
        The atmosphere and geometry, and how they are solved.
    resolution_nm
        The width of the bands in which the air is modelled.

    Returns
    -------
    The reflectance as a fraction, with NaN where the air is opaque.
    """

    def ground_by(chosen: Solver) -> Spectrum:
        return invert_spectrum(
            radiance,
            air.atmosphere(),
            air.geometry(),
            distance_au=air.distance_au(),
            resolution_nm=resolution_nm,
            two_stream=chosen is Solver.TWO_STREAM,
        )

    ground = reference = ground_by(Solver.DOUBLING)
    deviation = None
    if solver is not Solver.DOUBLING:
        ground = ground_by(solver)
        deviation = _deviation(ground.values - reference.values)
    warnings = list(_gas_warnings(ground, air, resolution_nm))
    if np.mean((ground.values < 0) | (ground.values > 1)) > _MOST_IMPOSSIBLE_SHARE:
        warnings.append("Many reflectances lie outside 0 to 1. Is the radiance in W/m2/sr/micron?")
    by_solver = {Solver.DOUBLING.value: reference, solver.value: ground}
    return Inversion(ground, by_solver, deviation, tuple(warnings))


def _gas_warnings(ground: Spectrum, air: GivenAir, resolution_nm: float) -> Iterator[str]:
    """Names the stretches of the spectrum in which the model's gases fail."""
    gases, geometry = air.atmosphere().gases, air.geometry()
    cells = [flat_band(nm, resolution_nm) for nm in ground.wavelength_nm]
    stretches = []
    for fails, run in groupby(cells, lambda cell: bool(gas_failure(cell, gases, geometry))):
        if fails:
            limits_nm = [limit for cell in run for limit in cell.limits_nm]
            stretches.append(f"{limits_nm[0]:g} to {limits_nm[-1]:g}")
    if stretches:
        yield f"The gases' absorption is poorly known from {', '.join(stretches)} nm."


def _deviation(differences: FloatArray) -> SolverDeviation:
    if not np.isfinite(differences).any():
        return SolverDeviation(differences, np.nan, np.nan)
    rms = float(np.sqrt(np.nanmean(differences**2)))
    return SolverDeviation(differences, rms, float(np.nanmax(np.abs(differences))))
