"""A target's spectrum, from a spectrometer's file or from two plain columns."""

from pathlib import Path

from rpmi.core.files import start_of
from rpmi.formats.plain_spectrum import read_plain_spectra, read_plain_spectrum
from rpmi.formats.spectrometer import looks_like_spectrometer, read_spectrometer
from rpmi.records import FieldSpectrum


def read_field_spectrum(
    path: Path, remarks: list[str], reference: Path | None = None
) -> FieldSpectrum:
    """Read a target's spectrum.

    Parameters
    ----------
    path
        A `.sig` or `.sed` file, or two columns of wavelength and reflectance.
    remarks
        What had to be assumed is added to this list.
    reference
        Two columns of a panel's signal. With it, `path` holds the target's signal.

    Returns
    -------
    The spectrum by wavelength in nm, with the file's name for its target.
    """
    if reference is None and looks_like_spectrometer(start_of(path)):
        return read_spectrometer(path)
    return read_plain_spectrum(path, remarks, reference)


def read_field_spectra(
    path: Path, remarks: list[str], reference: Path | None = None
) -> list[FieldSpectrum]:
    """As `read_field_spectrum`, for a file that may be a table of many."""
    if reference is None and looks_like_spectrometer(start_of(path)):
        return [read_spectrometer(path)]
    return read_plain_spectra(path, remarks, reference)
