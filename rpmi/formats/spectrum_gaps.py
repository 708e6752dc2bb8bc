"""Where a table's spectrum has no data."""

from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rpmi.core import RpmiError, Spectrum
from rpmi.core.arrays import FloatArray
from rpmi.formats.tables.spectra import Series

Gaps = tuple[tuple[float, float], ...]

# All of these are our judgement.
_FEWEST_DENSE_POINTS = 50  # A sparser spectrum's steps are too uneven to show what is left out.
_LEFT_OUT_STEPS, _LEFT_OUT_NM = 5, 25  # A step beyond both stands for rows that were removed.
_EMPTY_STEPS = 2.5  # Among other spectra's wavelengths, empty cells are a gap beyond this.
_MOST_SEPARATE_GAPS = 20
_FEWEST_BLANKED = 5  # So many zeros in a row, at the foot of a cliff, were typed over bad values.
_CLIFF = 0.05  # as a share of the spectrum's highest value


def measured_part(path: Path, series: Series) -> tuple[Spectrum, Gaps] | None:
    """The values that are there, in rising order, and the gaps. None with fewer than two."""
    order = np.argsort(series.wavelength_nm, kind="stable")
    nm, values = series.wavelength_nm[order], _without_blanked(series.values[order])
    kept = np.flatnonzero(np.isfinite(values))
    repeats = np.diff(nm[kept]) == 0
    if (clashes := repeats & (np.diff(values[kept]) != 0)).any():
        raise RpmiError(
            f"{path}, {series.place}: wavelength {nm[kept][1:][clashes][0]:g} stands twice. "
            "Remove one."
        )
    kept = np.delete(kept, np.flatnonzero(repeats) + 1)
    if len(kept) < 2:
        return None
    missing_before = np.cumsum(~np.isfinite(values))[kept]
    return Spectrum(nm[kept], values[kept]), _gaps(nm[kept], np.diff(missing_before) > 0)


def _without_blanked(values: FloatArray) -> FloatArray:
    if (values == 0).sum() < _FEWEST_BLANKED:
        return values
    values, start, cliff = values.copy(), 0, _CLIFF * np.nanquantile(values, 0.9)
    for is_zero, run in groupby((values == 0).tolist()):
        end = start + len(list(run))
        if is_zero and end - start >= _FEWEST_BLANKED:
            beside = [values[n] for n in (start - 1, end) if 0 <= n < len(values)]
            if any(value > cliff for value in beside):
                values[start:end] = np.nan
        start = end
    return values


def _gaps(nm: FloatArray, skips_cells: np.ndarray) -> Gaps:
    steps = np.diff(nm)
    # In a table of spectra with different wavelengths, most empty cells are the others' rows.
    is_interleaved = skips_cells.sum() > _MOST_SEPARATE_GAPS or (
        len(steps) > 2 and skips_cells.all()
    )
    is_gap = skips_cells & (not is_interleaved)
    if len(nm) >= _FEWEST_DENSE_POINTS:
        fives = np.median(sliding_window_view(np.pad(steps, 5, mode="reflect"), 5), axis=1)
        usual = np.maximum(fives[:-6], fives[6:])  # of the five steps before, and the five after
        is_gap |= skips_cells & (steps > _EMPTY_STEPS * usual)
        is_gap |= (steps > _LEFT_OUT_STEPS * usual) & (steps > _LEFT_OUT_NM)
    return tuple(zip(nm[:-1][is_gap].tolist(), nm[1:][is_gap].tolist(), strict=True))
