"""The choice among the spectrometer makers' own formats, by a file's content."""

from pathlib import Path

from rpmi.core.files import first_bytes, start_of
from rpmi.formats.asd.binary import HEADER_BYTES, looks_like_asd, read_asd
from rpmi.formats.asd.viewspec import looks_like_viewspec, read_viewspec
from rpmi.formats.spectrometer import looks_like_spectrometer, read_spectrometer
from rpmi.records import FieldSpectrum


def looks_like_makers_text(start: bytes) -> bool:
    """Whether a file that begins with `start` is text that a maker's software wrote."""
    return looks_like_viewspec(start) or looks_like_spectrometer(start)


def read_makers_file(path: Path, remarks: list[str]) -> FieldSpectrum | None:
    """The file's spectrum, or None if it is in no maker's format. Assumptions go to `remarks`."""
    if looks_like_asd(first_bytes(path, HEADER_BYTES)):
        return read_asd(path, remarks)
    start = start_of(path)
    if looks_like_viewspec(start):
        return read_viewspec(path, remarks)
    return read_spectrometer(path) if looks_like_spectrometer(start) else None
