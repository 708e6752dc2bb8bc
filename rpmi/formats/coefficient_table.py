"""An export's coefficients as CSV, with a row for each band."""

import codecs
import csv
import io
import math
from dataclasses import asdict
from itertools import combinations

from rpmi.core import OverpassMetadata, ParameterSet
from rpmi.core.correction import white_radiance
from rpmi.core.files import OutputKind, start_of
from rpmi.core.parameter_bands import spectral_band_of
from rpmi.core.parameters import QUANTITIES
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.formats.tables.rows import as_spreadsheet_text
from rpmi.records.stamps import iso

_METHOD = "coupled"
_FIRST_COLUMNS = b"band,method,path_reflectance,transmittance,spherical_albedo,grade,emulated,"
COEFFICIENT_TABLE = OutputKind(
    "table of coefficients",
    lambda path: start_of(path).removeprefix(codecs.BOM_UTF8).startswith(_FIRST_COLUMNS),
)

_Cells = dict[str, str | float | None]


def coefficient_table(parameters: ParameterSet) -> str:
    """The text of the table. Every row stands alone, with the day's grade and its warnings."""
    rows = [_row(parameters, name) for name in parameters.bands]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue()


def _row(parameters: ParameterSet, name: str) -> _Cells:
    band, view = parameters.bands[name], parameters.overpass or OverpassMetadata()
    metadata = band.metadata
    return {
        "band": name,
        "method": _METHOD,
        **asdict(parameters.coefficients(name, _METHOD)),
        "grade": parameters.quality.grade if parameters.quality else None,
        "emulated": "yes" if parameters.emulated else "no",
        **_uncertainties(parameters, name),
        **_as_in_6s(parameters, name),
        "wavelength_nm": metadata.wavelength_nm,
        "aerosol_depth": metadata.aerosol_depth,
        **{quantity: getattr(band, quantity) for quantity in QUANTITIES},
        "sensor": parameters.sensor,
        "time": iso(parameters.time) if parameters.time else None,
        "sun_zenith_deg": parameters.sun_zenith_deg,
        "view_zenith_deg": view.view_zenith_deg,
        "relative_azimuth_deg": view.relative_azimuth_deg,
        "altitude_m": view.altitude_m,
        "site": parameters.site.name if parameters.site else None,
        "warnings": " ".join(parameters.warnings),
    }


def _uncertainties(parameters: ParameterSet, name: str) -> _Cells:
    names = list(asdict(parameters.coefficients(name, _METHOD)))
    covariance = parameters.bands[name].covariance.get(_METHOD)
    cells: _Cells = {}
    for index, coefficient in enumerate(names):
        error = float(f"{math.sqrt(covariance[index][index]):.3g}") if covariance else None
        cells[f"{coefficient}_uncertainty"] = error
    for first, second in combinations(range(len(names)), 2):
        key = f"covariance_{names[first]}_{names[second]}"
        cells[key] = covariance[first][second] if covariance else None
    return cells


def _as_in_6s(parameters: ParameterSet, name: str) -> _Cells:
    """With y = xa L - xb for W/m²/sr/µm, or y = xap ρ - xb, the ground is y / (1 + xc y)."""
    own, spectral = parameters.coefficients(name, _METHOD), spectral_band_of(parameters, name)
    xa = None
    if spectral and parameters.time and parameters.sun_zenith_deg is not None:
        sunlight = spectral.solar_irradiance / float(sun_distance_au(parameters.time)) ** 2
        xa = 1 / (white_radiance(sunlight, parameters.sun_zenith_deg) * own.transmittance)
    return {
        "xa": xa,
        "xap": 1 / own.transmittance,
        "xb": own.path_reflectance / own.transmittance,
        "xc": own.spherical_albedo,
    }


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return as_spreadsheet_text("".join(char if char.isprintable() else " " for char in value))
    return "" if value is None else f"{value:.7g}"
