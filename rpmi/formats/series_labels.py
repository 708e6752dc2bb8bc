"""What the words beside a table's numbers say: whose spectrum it is, where, when and of what."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from rpmi.core import RpmiError
from rpmi.formats.asd.conventions import target_name
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.text import key_of
from rpmi.formats.tables.spectra import Series, SpectraTable
from rpmi.formats.tables.spectral_cells import is_missing, is_number

OWN_HEADING = "wavelength_nm"
"""In rpmi's own CSV a further heading is a target's name, perhaps with its file's or `_mean`."""
_OWN_SUFFIX = re.compile(
    r"(_mean| \S+\.(asd|sig|sed|txt|csv|xlsx|asc|ref|input|\d{3}))( \(\d+\))?$"
)

_SPREAD = re.compile(
    r"\b(sd|std|stde?v|stddev|sigma|stderr|sem|err|unc|fwhm|snr)\b|deviation|uncert|error|variance|[σ±]"
)
# These could be part of a target's name, so they count only alone or beside a mean.
_STATISTIC = (
    r"(se|n|count|min|max|minimum|maximum|var|cv|ci|lower|upper|spread|flags?|channel|band|pixel)"
)
_MEAN = re.compile(r"\b(mean|average|avg|median)\b")
_PLAIN_WORDS = re.compile(
    r"refl\w*|\b(r|y|rho|rfl|ref|ratio|values?|data|factor|mean|average|avg|percent|pct|fraction"
    r"|spectrum|absolute|relative|diffuse)\b|[\W_]"
)
_ASD_SUFFIX = re.compile(r"(\.asd|[a-z]\.\d{3})(\.\w{2,3})*$", re.IGNORECASE)
# The headings of a column of names, the likeliest first.
_NAME_KEYS = (
    *("target", "targetname", "samplename", "name", "spectrumname", "sampleid", "sample"),
    *("spectrumid", "spectrum", "spectra", "id", "label", "filename", "file", "plot", "plotid"),
)
_QUANTITY_KEY = re.compile(r"(measurement|spectrum|spectra|data|y|)(quantity|type|units?|)")
_STATISTIC_KEYS = ("stat", "statistic")
_DEGREES = {"latitude": (("latitude", "lat"), 90), "longitude": (("longitude", "lon", "long"), 180)}
_TIME_KEYS = ("time", "datetime", "timestamp", "timeutc", "utc")
# In our judgement an unheaded third column that stays this far under the second is its spread.
_SPREAD_UNDER, _SPREAD_SHARE = 0.6, 0.8
_MOST_NAMED = 30


def _words(text: str) -> str:
    return re.sub(r"[_.]", " ", text.casefold()).strip()


def is_plain(heading: str) -> bool:
    """Whether a heading names no target, as `Reflectance (%)` does not."""
    return not _PLAIN_WORDS.sub("", _words(heading))


def statistics_among(table: SpectraTable) -> list[Series]:
    """The series that are a spread, a count or the like, and so no spectrum."""
    names = name_column(table)
    labels = [
        _words(" ".join([series.heading, *_details(series, [key_of(names), *_STATISTIC_KEYS])]))
        for series in table.series
    ]
    if table.in_columns and len(labels) == 2 and not any(labels):
        first, second = (series.values for series in table.series)
        is_low = (
            len(first) == len(second)
            and (second <= _SPREAD_UNDER * abs(first)).mean() > _SPREAD_SHARE
        )
        return table.series[1:] if is_low or _SPREAD.search(table.preamble.lower()) else []
    has_mean = any(map(_MEAN.search, labels))
    weak = re.compile(rf"\b{_STATISTIC}\b" if has_mean else rf"^{_STATISTIC}$")
    return [
        series
        for series, label in zip(table.series, labels, strict=True)
        if (_SPREAD.search(label) or weak.search(label)) and not label.endswith(" mean")
    ]


def _details(series: Series, keys: Sequence[str]) -> list[str]:
    return [cell for heading, cell in series.details.items() if key_of(heading) in keys]


def quantity_words(series: Series) -> list[str]:
    """The words that may say which quantity it is, the surest first."""
    stated = [
        cell for heading, cell in series.details.items() if _QUANTITY_KEY.fullmatch(key_of(heading))
    ]
    return [series.heading, series.units, *stated]


def name_column(table: SpectraTable) -> str:
    """The heading of the column that names the rows, or nothing."""
    headings = {key_of(heading): heading for heading in table.series[0].details}
    for key in _NAME_KEYS:
        if key in headings and any(series.details[headings[key]] for series in table.series):
            return headings[key]
    variety = {}
    for heading in headings.values():
        cells = {series.details[heading] for series in table.series}
        if key_of(heading) not in _TIME_KEYS and not all(map(is_number, cells - {""})):
            variety[heading] = len(cells)
    return max(variety, key=lambda heading: variety[heading], default="")


def name_of(path: Path, table: SpectraTable, series: Series, names: str) -> str:
    """By the column `names` of its row, or by its heading; failing those, by where it stands."""
    name = series.details.get(names, "") if series.details else series.heading
    is_shared = table.in_columns and sum(other.heading == name for other in table.series) > 1
    if is_missing(name) or (is_shared and is_plain(name)):
        return f"{path.stem} {series.place}"
    if series.details and not is_plain(series.heading):
        name = f"{name} {series.heading}"
    if table.wavelength_heading == OWN_HEADING:
        name = _OWN_SUFFIX.sub("", name) or name
    elif _ASD_SUFFIX.search(name):
        return target_name(name)
    # An apostrophe keeps a spreadsheet from running a name such as `-5 m`.
    return re.sub(r"^'(?=\s*[=+\-@])", "", name)


def is_from_asd(table: SpectraTable, series: Series) -> bool:
    """Whether ViewSpec named it, which exports the target's signal over the panel's."""
    return table.wavelength_heading != OWN_HEADING and bool(_ASD_SUFFIX.search(series.heading))


def place_and_time(series: Series) -> tuple[dict[str, Any], set[str]]:
    """The fields of `FieldSpectrum` that its row gives, and the headings that gave them."""
    fields: dict[str, Any] = {}
    used = {}
    for heading, cell in series.details.items():
        key = key_of(heading)
        with suppress(RpmiError, ValueError, OverflowError):
            for name, (keys, limit) in _DEGREES.items():
                if key in keys:
                    fields[name] = parse_number(cell.replace(",", "."), name, -limit, limit)
                    used[name] = heading
            if key in _TIME_KEYS and ":" in cell:
                time = datetime.fromisoformat(cell)
                fields["clock"] = time.replace(tzinfo=None).isoformat()
                if time.tzinfo or "utc" in key:
                    fields["time"] = time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
                used["clock"] = heading
    if not _DEGREES.keys() <= fields.keys():
        fields = {name: value for name, value in fields.items() if name not in _DEGREES}
    return fields, {heading for name, heading in used.items() if name in fields}


def listed(names: Sequence[str]) -> str:
    """The names for a message, without the last of very many."""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
