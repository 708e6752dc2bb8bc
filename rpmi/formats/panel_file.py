"""A panel's reflectance: typed by band, in a table by band, or as a maker's certificate."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from rpmi.core import RpmiError
from rpmi.core.files import start_of
from rpmi.formats.cells.numbers import parse_number, split_band_values
from rpmi.formats.cells.text import shown
from rpmi.formats.panel_ends import usable_range
from rpmi.formats.table_quantity import (
    REFLECTANCE,
    other_quantity,
    quantity_named,
    quantity_of_file,
    wrong_quantity,
)
from rpmi.records.colours import colour_named
from rpmi.records.profile import band_key
from rpmi.records.spectrum import spectrum_of

if TYPE_CHECKING:
    from rpmi.formats.tables.two_columns import TwoColumns

# These limits are our judgement.
_BRIGHTEST = 1.2  # A panel can beat a perfect diffuser a little at some angles.
_DIMMEST_PERCENT = 1.5  # A lower value among percentages could be a fraction.
_BRIGHTEST_MISLABELLED = 1.05  # Under a heading in per cent, a column this low holds fractions.


@dataclass(frozen=True)
class PanelValues:
    """A panel's reflectance as fractions: by band name, or in pairs with wavelengths in nm."""

    by_band: dict[str, float] = field(default_factory=dict)
    spectrum: tuple[tuple[float, float], ...] = ()


def parse_reflectance(text: str, name: str, decimal: str = ".") -> float:
    """A fraction, from one or from a percentage with its sign. Errors call it `name`."""
    value = parse_number(text, name, 0, 100 * _BRIGHTEST, units=["%"], decimal=decimal)
    if value == 0:
        raise RpmiError(f"{name} is 0, and no panel is that black.")
    if "%" not in text and value > _BRIGHTEST:
        raise RpmiError(f"{name} is {shown(text)}. Give a fraction, or add % to it.")
    return value / 100 if "%" in text else value


def parse_band_reflectances(text: str) -> dict[str, float]:
    """Fractions by band or by colour, from text such as `4=0.12,5=15%` or `Red edge=0.71`."""
    typed = split_band_values(re.sub(r"(?i)\b(red|near) (?=edge|ir|infrared)", r"\1_", text))
    labels = [label.replace("_", " ") if colour_named(label) else label for label in typed]
    if len(set(map(_band_or_colour, labels))) < len(labels):
        raise RpmiError("A colour is given twice.")
    values = zip(labels, typed.values(), strict=True)
    return {band: parse_reflectance(value, f"Band {band}") for band, value in values}


def _band_or_colour(label: str) -> str:
    has_wavelength = any(map(str.isdigit, label))  # A camera may have two greens.
    return (not has_wavelength and colour_named(label)) or band_key(label)


def read_panel_file(path: str | os.PathLike[str], warnings: list[str] | None = None) -> PanelValues:
    """Read a panel's reflectance from two columns: by band, by colour or by wavelength.

    What was left out, or read otherwise than the file says, is added to `warnings`.
    """
    # Not at the top: they load every reader of tables, and the app starts without them.
    from rpmi.formats.panel_colours import find_colours
    from rpmi.formats.tables.two_columns import read_two_columns

    warnings = [] if warnings is None else warnings
    columns = find_colours(Path(path)) or read_two_columns(Path(path))
    _require_reflectance(columns)
    if columns.unread:
        warnings.append(f"{path}: these columns are not read: {', '.join(columns.unread)}.")
    if not columns.by_band:
        columns = _without_bad_ends(columns, warnings)
        return PanelValues(spectrum=columns.in_nanometres(_reflectances(columns, warnings)))
    values = _reflectances(columns, warnings)
    by_band = {row.cells[0]: value for row, value in zip(columns.data, values, strict=True)}
    if len(set(map(_band_or_colour, by_band))) < len(values):
        raise RpmiError(f"{path}: a band is given twice.")
    return PanelValues(by_band=by_band)


def _require_reflectance(columns: "TwoColumns") -> None:
    path = columns.path
    lines = start_of(path).decode("latin-1").replace("\n\n", "\n").split("\n")
    is_workbook = lines[0].startswith("PK")
    preamble = "" if is_workbook else "\n".join(lines[: columns.data[0].line - 1])
    named = quantity_named(columns.heading) or quantity_of_file(path, preamble)
    if not columns.by_band:
        named = other_quantity(
            spectrum_of(columns.in_nanometres(columns.values("reflectance"))), named
        )
    if named not in (None, REFLECTANCE):
        raise wrong_quantity(path, str(named))


def _without_bad_ends(columns: "TwoColumns", warnings: list[str]) -> "TwoColumns":
    curve = spectrum_of(columns.in_nanometres(columns.values("reflectance")))
    low, high = usable_range(curve.wavelength_nm, curve.values)
    if (low, high) == (curve.wavelength_nm[0], curve.wavelength_nm[-1]):
        return columns
    rows = zip(columns.data, columns.wavelengths_nm(), strict=True)
    if not (kept := [row for row, nm in rows if low <= nm <= high]):
        raise RpmiError(f"{columns.path}: the curve is zero or noise from end to end.")
    warnings.append(
        f"{columns.path}: of its {curve.span}, only {low:g} to {high:g} nm is kept, since the ends "
        "are zeros or noise. A band that reaches beyond that gets no value from this panel."
    )
    return replace(columns, data=kept)


def _reflectances(columns: "TwoColumns", warnings: list[str]) -> list[float]:
    path, values = columns.path, columns.values("reflectance", 0, 100 * _BRIGHTEST)
    marked = columns.says_percent
    if not max(values):
        raise RpmiError(
            f"{path}: every reflectance is 0. With decimal commas, separate by ; or tabs."
        )
    if marked and max(values) <= _BRIGHTEST_MISLABELLED and "%" not in columns.data[0].cells[1]:
        warnings.append(
            f"{path}: the heading says per cent, but no panel reflects only {max(values):g}%. "
            "The values are read as fractions. If they are per cent, put % after each."
        )
        return values
    if not marked and max(values) > _BRIGHTEST and min(values) < _DIMMEST_PERCENT:
        raise RpmiError(
            f"{path}: reflectances from {min(values):g} to {max(values):g} could be "
            "fractions or percent. If percent, put % in the column's heading."
        )
    return [value / 100 for value in values] if marked or max(values) > _BRIGHTEST else values
