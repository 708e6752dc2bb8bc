"""Whether a file that a spectrometer's software may still be writing holds a whole spectrum."""

import re
from dataclasses import dataclass
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.formats.asd.binary import looks_like_asd
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.formats.makers import looks_like_makers_text
from rpmi.records import FieldSpectrum

# These are our judgement.
START_BYTES = 65536  # enough to tell a file's kind
_FULL_RANGE_NM = 2490  # Full-range spectrometers end at 2500 nm or a little beyond.
_SAME_END_NM = 0.5  # less than any spectrometer's step
_ODD_BLANK_BYTES = 256  # An ASD file's empty last sections are shorter.
_UNFILLED_BYTES = 1024
_LAST_ROW = re.compile(rb"\s*(\d+(?:[.,]\d+)?)\s")
_TEMPORARY_NAME = re.compile(r"(?i)^~|~$|\.(te?mp|part|partial|filepart|crdownload)$")


@dataclass(frozen=True)
class WholeSpectrum:
    """A spectrum, with the last wavelength that its file has and what had to be assumed.

    Unless it `is_sure`, only time can tell that nothing more will be written.
    """

    spectrum: FieldSpectrum
    is_sure: bool
    end_nm: float
    remarks: tuple[str, ...]


def is_from_spectrometer(start: bytes) -> bool:
    """Whether a file that begins so is an ASD, `.sig` or `.sed` file, or ViewSpec's text.

    A plain table is not, since nothing ties it to the scan that it may repeat.
    """
    as_text = start[:START_BYTES].replace(b"\0", b"").replace(b"\r", b"\n")
    return looks_like_asd(start) or looks_like_makers_text(as_text)


def read_whole(path: Path, content: bytes, usual_ends_nm: dict[str, float]) -> WholeSpectrum:
    """Read the file that holds `content`. Raises `RpmiError` if it is no use, or not yet.

    `usual_ends_nm` says where the earlier spectra of each serial number ended, since a `.sig` file
    that is cut at the end of a line shows no other sign of it.
    """
    written = content.rstrip(b"\0")
    blank_bytes, is_binary = len(content) - len(written), looks_like_asd(content)
    if is_binary and blank_bytes >= _UNFILLED_BYTES:
        raise RpmiError(f"{path}: its last {blank_bytes} bytes are blank. Was it cut off?")
    remarks: list[str] = []
    spectrum = read_field_spectrum(path, remarks)
    end_nm = spectrum.spectrum[-1][0]
    if is_binary:
        is_sure = blank_bytes < _ODD_BLANK_BYTES
    else:
        # The reader drops channels without light, so the file itself tells where it ends.
        if last_row := _LAST_ROW.match(written.rstrip().rpartition(b"\n")[2]):
            end_nm = float(last_row[1].replace(b",", b"."))
        usual_nm = usual_ends_nm.get(spectrum.serial_number)
        if usual_nm and end_nm < usual_nm - _SAME_END_NM:
            raise RpmiError(
                f"{path}: it is cut off at {end_nm:g} nm, where the others go on to {usual_nm:g}."
            )
        is_sure = written.endswith(b"\n") and blank_bytes <= 1
        is_sure = is_sure and (usual_nm is not None or end_nm >= _FULL_RANGE_NM)
    is_sure = is_sure and not _TEMPORARY_NAME.search(path.name)
    return WholeSpectrum(spectrum, is_sure, end_nm, tuple(remarks))
