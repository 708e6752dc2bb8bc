"""What one field spectrum shows by itself. It is worked out once for each record."""

import re
import weakref
from dataclasses import dataclass

import numpy as np

from rpmi.core import Spectrum
from rpmi.core.arrays import FloatArray
from rpmi.records import FieldSpectrum
from rpmi.records.spectrum import spectrum_of
from rpmi.reduction.spectra.steps import Step, detector_steps
from rpmi.reduction.spectra.unlit import Span, unlit_spans, within

# Spectra are compared in these cells, which leave out the ends and the water bands.
_CELL_NM = 50
OUTLINE_NM = np.r_[425:1350:_CELL_NM, 1525:1800:_CELL_NM, 2025:2350:_CELL_NM].astype(float)

# These are our judgement. Snow falls by more than a panel's scan may vary, even before 900 nm.
_WHITE_WITHIN, _FLAT_WITHIN = 0.1, 0.05
_NAMED_WHITE_WITHIN, _NAMED_FLAT_WITHIN = 0.6, 0.25
_FEWEST_CELLS_OF_A_SCAN = 6
_WHITE_NAME = re.compile(r"(?i)(?<![a-z])(wr|white[ _-]?ref(erence)?|spectralon)(?![a-z])")


@dataclass(frozen=True, eq=False)
class Examination:
    """The values as they are stored, and what they show."""

    raw: Spectrum
    unlit: tuple[Span, ...]
    """Where there was no light, by the file or by the values' own noise."""
    steps: tuple[Step, ...]
    outline: FloatArray
    """The mean around each of `OUTLINE_NM`. It is NaN where there is no sound value."""
    white_level: float | None
    """Of a scan of the white reference, what it reads. That should be 1."""


# By the record's identity, since hashing thousands of points takes as long as examining them.
_examinations: dict[int, Examination] = {}


def examined(spectrum: FieldSpectrum) -> Examination:
    """The spectrum's unlit spans, its detectors' steps, and whether it is of the panel."""
    if id(spectrum) not in _examinations:
        _examinations[id(spectrum)] = _examine(spectrum)
        weakref.finalize(spectrum, _examinations.pop, id(spectrum), None)
    return _examinations[id(spectrum)]


def is_white_reference(spectrum: FieldSpectrum) -> bool:
    """Whether it is a scan of the panel: flat and near 1, or roughly so and named like one."""
    return examined(spectrum).white_level is not None


def is_surely_saturated(spectrum: FieldSpectrum) -> bool:
    """SVC's codes are only a warning, since many spectra that look sound have them too."""
    return bool(spectrum.saturated) and not spectrum.source.lower().endswith(".sig")


def _examine(spectrum: FieldSpectrum) -> Examination:
    raw = spectrum_of(spectrum.spectrum)
    if spectrum.in_series:  # A network has screened these, and states their gaps.
        return Examination(raw, (), (), np.full(len(OUTLINE_NM), np.nan), None)
    unlit = unlit_spans(raw, spectrum.unlit)
    saturated = spectrum.saturated if is_surely_saturated(spectrum) else ()
    spoiled = (*unlit, *spectrum.gaps, *saturated)
    outline = _outline(raw, spoiled)
    steps = detector_steps(raw, spectrum.splices_nm, spoiled)
    # A scan of the panel is still one when it has saturated.
    whole = _outline(raw, unlit) if saturated else outline
    return Examination(raw, unlit, steps, outline, _white_level(spectrum, whole))


def _outline(raw: Spectrum, spoiled: tuple[Span, ...]) -> FloatArray:
    sound = ~within(raw.wavelength_nm, spoiled)
    nm, sums = raw.wavelength_nm[sound], np.r_[0, np.cumsum(raw.values[sound])]
    starts, ends = (np.searchsorted(nm, OUTLINE_NM + side * _CELL_NM / 2) for side in (-1, 1))
    return np.asarray((sums[ends] - sums[starts]) / np.where(ends > starts, ends - starts, np.nan))


def _white_level(spectrum: FieldSpectrum, outline: FloatArray) -> float | None:
    values = outline[np.isfinite(outline)]
    if len(values) < _FEWEST_CELLS_OF_A_SCAN:
        return None
    level, variation = float(np.median(values)), float(np.ptp(values))
    if _WHITE_NAME.search(f"{spectrum.source} {spectrum.target}"):
        is_white = abs(level - 1) <= _NAMED_WHITE_WITHIN and variation <= _NAMED_FLAT_WITHIN
    else:
        is_white = abs(level - 1) <= _WHITE_WITHIN and variation <= _FLAT_WITHIN
    return level if is_white else None
