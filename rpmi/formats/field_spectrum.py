"""A target's spectrum, from a spectrometer's file or from two plain columns."""

import re
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.formats.makers import read_makers_file
from rpmi.formats.tables.two_columns import read_spectrum, read_two_columns
from rpmi.records import FieldSpectrum
from rpmi.records.spectrum import key_and_points, spectrum_of

_BRIGHTEST = 1.2  # In our judgement, a target whose median is higher is given in percent.


def read_field_spectrum(
    path: Path, remarks: list[str], reference: Path | None = None
) -> FieldSpectrum:
    """Read a target's spectrum.

    Parameters
    ----------
    path
        An ASD, `.sig` or `.sed` file, or two columns of wavelength and reflectance.
    remarks
        What had to be assumed is added to this list.
    reference
        Two columns of a panel's signal. With it, `path` holds the target's signal.

    Returns
    -------
    The spectrum by wavelength in nm, with the file's name for its target.
    """
    if reference is None and (spectrum := read_makers_file(path, remarks)):
        return spectrum
    key, points = key_and_points(
        _ratio(path, reference) if reference else _reflectance(path, remarks)
    )
    return FieldSpectrum(
        key=key, target=path.stem, spectrum=points, is_ratio=bool(reference), source=path.name
    )


def _reflectance(path: Path, remarks: list[str]) -> Spectrum:
    columns = read_two_columns(path)
    read = spectrum_of(columns.in_nanometres(columns.values("the value")))
    usual = float(np.median(read.values))
    is_signal = re.search(r"radiance|counts|\bdn\b|w/m", columns.heading)
    if usual > 100 * _BRIGHTEST or (is_signal and "refl" not in columns.heading):
        raise RpmiError(
            f"{path}: this is a signal, not a reflectance. Give the panel's too, with "
            "rpmi spectrum add --reference; or for a sensor's radiance, see rpmi spectrum invert."
        )
    if columns.width > 2:
        remarks.append(f"{path} has {columns.width} columns, and only two are read.")
    if usual > _BRIGHTEST and not columns.says_percent:
        remarks.append(f"{path}: values of about {usual:.3g} are taken as reflectance in percent.")
    scale = 100 if usual > _BRIGHTEST or columns.says_percent else 1
    return Spectrum(read.wavelength_nm, read.values / scale)


def _ratio(path: Path, reference: Path) -> Spectrum:
    target, panel = read_spectrum(path), read_spectrum(reference)
    light = np.interp(target.wavelength_nm, panel.wavelength_nm, panel.values, 0, 0)
    if (lit := light > 0).sum() < 2:
        raise RpmiError(f"{reference} has no light where {path} has values: {target.span}.")
    return Spectrum(target.wavelength_nm[lit], target.values[lit] / light[lit])
