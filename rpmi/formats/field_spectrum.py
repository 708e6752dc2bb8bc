"""A target's spectrum, from a spectrometer's file or from a plain table."""

from pathlib import Path

from rpmi.formats.makers import read_makers_file
from rpmi.formats.plain_spectrum import read_plain_spectra, read_plain_spectrum
from rpmi.records import FieldSpectrum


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
    return read_plain_spectrum(path, remarks, reference)


def read_field_spectra(
    path: Path, remarks: list[str], reference: Path | None = None
) -> list[FieldSpectrum]:
    """As `read_field_spectrum`, for a file that may be a table of many."""
    if reference is None and (spectrum := read_makers_file(path, remarks)):
        return [spectrum]
    return read_plain_spectra(path, remarks, reference)
