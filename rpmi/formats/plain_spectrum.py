"""Targets' spectra from a plain table or a library's file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.core.files import start_of
from rpmi.formats import series_labels as labels
from rpmi.formats.spectrum_gaps import Gaps, measured_part
from rpmi.formats.table_quantity import (
    REFLECTANCE,
    bright_level,
    other_quantity,
    quantity_named,
    quantity_of_file,
    wrong_quantity,
)
from rpmi.formats.tables.spectra import Series, SpectraTable, find_spectra
from rpmi.formats.tables.two_columns import read_spectrum, read_two_columns
from rpmi.formats.usgs import looks_like_usgs, read_usgs
from rpmi.records import FieldSpectrum
from rpmi.records.spectrum import key_and_points

# These are our judgement.
_BRIGHTEST = 1.5  # A spectrum of which a tenth is higher is given in per cent.
_BRIGHTEST_MISLABELLED = 1.1
_FEWEST_POINTS_TO_OVERRULE = 20
_NEAR_INFRARED_NM = 850
_DIMMEST_LAND = 0.1  # Only water reflects under 1%, and it is much darker still in the infrared.

_SAYS_PERCENT = re.compile(r"%|percent|\bpct\b|prozent", re.IGNORECASE)
_UNITS_LINE = re.compile(
    r"^.*(y.?units?|refl\w* ?[(\[]|refl\w* in ).*", re.IGNORECASE | re.MULTILINE
)
_PROMISED = re.compile(r"Number of X Values:\s*(\d{1,9})", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Found:
    series: Series
    name: str
    spectrum: Spectrum
    gaps: Gaps
    named_quantity: str | None


def read_plain_spectra(
    path: Path, remarks: list[str], reference: Path | None = None
) -> list[FieldSpectrum]:
    """Read every spectrum of a table.

    Parameters
    ----------
    path
        Text or xlsx with a spectrum in each column or each row, or a file of the USGS library.
    remarks
        What had to be assumed, and what was not read, is added to this list.
    reference
        Two columns of a panel's signal. With it, `path` holds the targets' signals.

    Returns
    -------
    The spectra, named by their rows or columns. A file with no reflectance raises `RpmiError`.
    """
    table = _table(path)
    unread, names = list(table.unread), labels.name_column(table)
    found = _with_values(path, table, names, unread)
    if reference:
        found = _over_reference(path, found, reference)
    else:
        found = _as_fractions(path, table, _reflectances(path, found, unread), remarks)
    if len(found) == 1 and _goes_by_its_file(table, found[0].series):
        found = [replace(found[0], name=path.stem)]
    spectra, used = [], {names}
    for each in found:
        key, points = key_and_points(each.spectrum)
        fields, headings = labels.place_and_time(each.series)
        used |= headings
        spectra.append(
            FieldSpectrum(
                key=key,
                target=each.name,
                spectrum=points,
                is_ratio=bool(reference) or labels.is_from_asd(table, each.series),
                source=path.name,
                gaps=each.gaps,
                **fields,
            )
        )
    if unread:
        remarks.append(f"{path}: not read as spectra: {labels.listed(unread)}.")
    if others := [heading for heading in table.series[0].details if heading not in used]:
        remarks.append(f"{path}: these columns are not kept: {labels.listed(others)}.")
    if gaps := sorted({gap for each in found for gap in each.gaps}):
        spans = labels.listed([f"{start:g} to {end:g}" for start, end in gaps])
        remarks.append(f"{path}: values are missing from {spans} nm. A band there gets none.")
    return spectra


def read_plain_spectrum(
    path: Path, remarks: list[str], reference: Path | None = None
) -> FieldSpectrum:
    """As `read_plain_spectra`, where only one spectrum is of use."""
    first, *others = spectra = read_plain_spectra(path, remarks, reference)
    if others:
        names = labels.listed([spectrum.target for spectrum in spectra])
        raise RpmiError(f"{path}: it holds {len(spectra)} spectra ({names}). Give a file of one.")
    return first


def _table(path: Path) -> SpectraTable:
    table = read_usgs(path) if looks_like_usgs(start_of(path)) else find_spectra(path)
    if table is None:  # That reader puts up with more, and says what is wrong with the rest.
        columns = read_two_columns(path)
        nm, values = np.transpose(columns.in_nanometres(columns.values("the value")))
        units = " %%" if "%" in columns.data[0].cells[1] else ""
        unread = ("the columns after the second",) if columns.width > 2 else ()
        series = Series(nm, values, "column 2", units=columns.heading + units)
        return SpectraTable([series], "", unread=unread)
    count = len(table.series[0].values)
    if (promised := _PROMISED.search(table.preamble)) and count < int(promised[1]):
        raise RpmiError(f"{path}: it is cut off, with {count} of its {promised[1]} values.")
    return table


def _goes_by_its_file(table: SpectraTable, series: Series) -> bool:
    if not table.in_columns:
        return not series.details
    is_one_of_many = len(table.series) > 1 or table.wavelength_heading == labels.OWN_HEADING
    return labels.is_plain(series.heading) or not is_one_of_many


def _label(series: Series, name: str) -> str:
    return series.heading or (name if series.details else series.place)


def _with_values(path: Path, table: SpectraTable, names: str, unread: list[str]) -> list[_Found]:
    statistics, of_file = labels.statistics_among(table), quantity_of_file(path, table.preamble)
    found = []
    for series in table.series:
        name = labels.name_of(path, table, series, names)
        if series in statistics:
            note = f"{_label(series, name)} (a standard deviation or another statistic)"
            unread += [] if note in unread else [note]
        elif measured := measured_part(path, series):
            words = [*labels.quantity_words(series), series.details.get(names, "")]
            named = next(filter(None, map(quantity_named, words)), of_file)
            found.append(_Found(series, name, *measured, named))
        else:
            unread.append(f"{_label(series, name)} (no values)")
    if not found:
        raise RpmiError(f"{path}: it holds no spectrum, but only {labels.listed(unread)}.")
    return found


def _reflectances(path: Path, found: Sequence[_Found], unread: list[str]) -> list[_Found]:
    """Beside a column that is headed just `reflectance`, the others are what it was made from."""
    headed = [
        each
        for each in found
        if labels.is_plain(each.series.heading)
        and quantity_named(each.series.heading) == REFLECTANCE
    ]
    kept, quantities = [], []
    for each in found:
        quantity = other_quantity(each.spectrum, each.named_quantity)
        if not quantity and headed and not quantity_named(each.series.heading):
            quantity = "not headed reflectance"
        if quantity:
            quantities.append(quantity)
            unread.append(f"{_label(each.series, each.name)} ({quantity.partition(' (')[0]})")
        else:
            kept.append(each)
    if not kept:
        raise wrong_quantity(path, quantities[found.index(headed[0]) if headed else 0])
    return kept


def _as_fractions(
    path: Path, table: SpectraTable, found: Sequence[_Found], remarks: list[str]
) -> list[_Found]:
    """A table has one unit, but for the columns that are headed with their own."""
    of_all = " ".join(line[0] for line in _UNITS_LINE.finditer(table.preamble))
    words = {each: " ".join([*labels.quantity_words(each.series), of_all]) for each in found}
    marked = [each for each in found if _says_percent(words[each])]
    in_percent = set(marked)
    if marked and _are_mislabelled(marked) and not any("%%" in words[each] for each in marked):
        remarks.append(
            f"{path}: it says per cent, but no land is that dark. The values are read as "
            "fractions. If they are per cent, put % after each."
        )
        in_percent = set()
    unmarked = [each for each in found if each not in marked]
    high = [each for each in unmarked if bright_level(each.spectrum) > _BRIGHTEST]
    if high and len(high) <= len(unmarked) / 2:
        raise RpmiError(
            f"{path}: {labels.listed([each.name for each in high])} must be in per cent, but the "
            "rest could be fractions. Put % in the heading of each that is in per cent."
        )
    if high:
        usual = np.median([np.median(each.spectrum.values) for each in high])
        remarks.append(f"{path}: values of about {usual:.3g} are taken as reflectance in percent.")
        if dark := [each.name for each in unmarked if each not in high]:
            remarks.append(f"{path}: so are those of {labels.listed(dark)}, which stay under 1.5%.")
        in_percent.update(unmarked)
    return [
        replace(each, spectrum=replace(each.spectrum, values=each.spectrum.values / 100))
        if each in in_percent
        else each
        for each in found
    ]


def _says_percent(words: str) -> bool:
    """In a name such as `grey 50%` the sign is no unit."""
    return bool(_SAYS_PERCENT.search(re.sub(r"\d ?%(?!%)", "", words)))


def _are_mislabelled(marked: Sequence[_Found]) -> bool:
    spectra = [each.spectrum for each in marked]
    if max(map(bright_level, spectra)) > _BRIGHTEST_MISLABELLED:
        return False
    return any(
        len(spectrum.values) >= _FEWEST_POINTS_TO_OVERRULE
        and np.interp(_NEAR_INFRARED_NM, spectrum.wavelength_nm, spectrum.values)
        > max(_DIMMEST_LAND, bright_level(spectrum) / 2)
        for spectrum in spectra
    )


def _over_reference(path: Path, found: Sequence[_Found], reference: Path) -> list[_Found]:
    panel = read_spectrum(reference)
    of_panel = quantity_named(read_two_columns(reference).heading) or quantity_named(reference.name)
    ratios = []
    for each in found:
        if {of_panel, each.named_quantity} == {"radiance", "irradiance"}:
            raise RpmiError(
                f"{path} is {each.named_quantity} and {reference} is {of_panel}, so their ratio "
                "is not a reflectance. Give the panel's signal, read as the target's was."
            )
        target = each.spectrum
        light = np.interp(target.wavelength_nm, panel.wavelength_nm, panel.values, 0, 0)
        if (lit := light > 0).sum() < 2:
            raise RpmiError(f"{reference} has no light where {path} has values: {target.span}.")
        ratio = Spectrum(target.wavelength_nm[lit], target.values[lit] / light[lit])
        ratios.append(replace(each, spectrum=ratio))
    return ratios
