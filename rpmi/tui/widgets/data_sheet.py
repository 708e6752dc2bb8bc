"""The data sheet: indications as they were read, with reflectances under the targets."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import takewhile
from typing import NamedTuple

from rich.text import Text
from textual.widgets import DataTable

from rpmi.procedure.review import Review
from rpmi.records import Event, EventKind, FieldSpectrum, Kind, Observation, Origin
from rpmi.records.stamps import from_seconds
from rpmi.reduction.clock import current_offset
from rpmi.reduction.methods import Method
from rpmi.reduction.quality.findings import Severity
from rpmi.reduction.reflectance import Reflectance
from rpmi.tui.text import number, plain

_METHODS = {Method.SUN_SKY: "ρ step 31", Method.GLOBAL: "ρ step 31A", Method.PANEL: "ρ panels"}
_CHECKS = {EventKind.BATTERY: "battery", EventKind.ZERO: "zero"}
_NOTES = {EventKind.NOTE: "note", EventKind.ACCEPTED: "gone on", EventKind.EXCLUDED: "left out"}
_UNKNOWN_FLAGS = {"panel_unknown", "time_unknown"}
SheetEntry = Observation | Event | FieldSpectrum

# Widths are in characters.
_TIME_WIDTH = 10
_BAND_WIDTH = 7
_NARROWEST_LABEL = 10
_SPECTRUM_LABEL = 26

_MOST_ROWS_REMOVED = 12  # Beyond this, drawing the whole table anew is quicker.
_ENTRIES_DROPPED_AT_ONCE = 50


class _Row(NamedTuple):
    entry: SheetEntry
    time: str
    label: str
    values: list[str]
    flagged_bands: Set[str] = frozenset()


class DataSheet(DataTable[Text]):
    """Shows about the last `most` entries, so that a long day costs no more than a short one."""

    def __init__(self, most: int) -> None:
        super().__init__(cursor_type="row", cell_padding=0, classes="pane")
        self._most = most
        self._shown: tuple[Review, Review | None] | None = None
        self._columns_for: tuple[int, Sequence[str]] | None = None
        self._drawn: list[_Row] = []
        self._entries: list[SheetEntry] = []
        self._label_width = _NARROWEST_LABEL

    @property
    def entry(self) -> SheetEntry | None:
        """The one under the cursor."""
        return self._entries[self.cursor_row] if self._entries else None

    def on_resize(self) -> None:
        if self._shown and self._label_width != self._fitting_label_width(self._shown[0]):
            self.show(*self._shown)
        self.move_cursor(row=self.cursor_row)

    def show(self, review: Review, judged: Review | None) -> None:
        """Draw the rows of `review`, with the marks and results of the one that was last judged.

        While the sheet has the focus the cursor keeps its row; otherwise it follows the newest.
        """
        self._shown, self._label_width = (review, judged), self._fitting_label_width(review)
        self.border_title = "Data sheet"
        findings = judged.open_findings if judged else []
        waiting = sum(finding.severity > Severity.NOTE for finding in findings)
        self.border_subtitle = f"! {waiting} to look at: w" if waiting else ""
        bands, rows = review.day.profile.band_names, list(self._rows(review, judged))
        if (self._label_width, bands) != self._columns_for:
            self._columns_for = (self._label_width, bands)
            self._lay_out_columns(bands)
        if rows != self._drawn:
            self._draw(bands, rows)

    def mark(self, uid: str) -> None:
        """Put the cursor on that entry, unless somebody is moving about in the sheet."""
        row = self._row_of(uid)
        if row is not None and not self.has_focus:
            self.move_cursor(row=row)
            self.call_after_refresh(self.move_cursor, row=row)

    def _row_of(self, uid: str) -> int | None:
        return next((row for row, entry in enumerate(self._entries) if entry.uid == uid), None)

    def _lay_out_columns(self, bands: Sequence[str]) -> None:
        self.clear(columns=True)
        self._drawn = []
        self.add_column(plain("  UTC"), width=_TIME_WIDTH)
        self.add_column(plain(""), width=self._label_width + 1)
        for band, width in zip(bands, _band_widths(bands), strict=True):
            heading = band if len(band) > 2 else f"Band {band}"
            self.add_column(plain(heading.rjust(width)), width=width)

    def _draw(self, bands: Sequence[str], rows: list[_Row]) -> None:
        """Only the rows from the first change on are drawn anew, which is usually the last few."""
        kept, kept_row = self.entry if self.has_focus else None, self.cursor_row
        pairs = zip(rows, self._drawn, strict=False)
        unchanged = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
        if len(self._drawn) - unchanged > _MOST_ROWS_REMOVED:
            self.clear()
            unchanged = 0
        for key in list(self.rows)[unchanged:]:
            self.remove_row(key)
        for row in rows[unchanged:]:
            cells = self._cells(row.label, row.values, _band_widths(bands))
            for band, cell in zip(bands, cells[1:], strict=True):
                if band in row.flagged_bands:
                    cell.stylize("bold reverse", len(cell) - len(cell.plain.lstrip()))
            self.add_row(plain(row.time), *cells)
        self._drawn, self._entries = rows, [row.entry for row in rows]

        if kept is None:
            newest = max((index for index, row in enumerate(rows) if row.values), default=0)
            self.move_cursor(row=newest)
            self.call_after_refresh(self.scroll_end, animate=False, x_axis=False)
        else:
            # A spectrum that was amended has a new uid, but stays where it was.
            row_now = self._row_of(kept.uid)
            self.move_cursor(row=kept_row if row_now is None else row_now)

    def _fitting_label_width(self, review: Review) -> int:
        bands = sum(_band_widths(review.day.profile.band_names))
        if review.day.log.session.origin is Origin.SPECTRUM:
            return _SPECTRUM_LABEL  # files' names differ at their ends; the bands scroll
        return max(_NARROWEST_LABEL, min(30, self.size.width - 2 - _TIME_WIDTH - bands))

    def _cells(self, label: str, values: Sequence[str], widths: Sequence[int]) -> list[Text]:
        first = self._label_width + 1
        if values:
            cut = label if len(label) < first else label[: first - 2] + "…"
            padded = [*values, *[""] * len(widths)]
            cells = [f" {cut}".ljust(first), *map(str.rjust, padded, widths)]
        else:  # a note runs on across the columns
            ends = [first + sum(widths[:count]) for count in range(len(widths) + 1)]
            line = " " + " ".join(label.split())
            cells = [line[start:end] for start, end in zip([0, *ends], ends, strict=False)]
        return [plain(cell) for cell in cells]

    def _rows(self, review: Review, judged: Review | None) -> Iterator[_Row]:
        day, bands = review.day, review.day.profile.band_names
        offset = current_offset(day.log)
        events = day.log.events(*_CHECKS, *_NOTES)
        timed: list[tuple[float, SheetEntry]] = [
            *zip(day.seconds.tolist(), day.observations, strict=True),
            *((event.time.timestamp() + offset, event) for event in events),
            *(
                ((spectrum.when or day.log.began).timestamp(), spectrum)
                for spectrum in day.log.spectra
            ),
        ]
        results: dict[str, dict[Method, list[Reflectance]]] = defaultdict(lambda: defaultdict(list))
        for result in judged.reflectances if judged else ():
            results[result.observation.uid][result.method].append(result)
        marks, flagged_bands = _marks(judged)
        marks |= dict.fromkeys(day.replaced | day.excluded, "x")
        # The oldest entries go in batches, so that the rows that stay need not be drawn again.
        surplus = max(len(timed) - self._most, 0)
        first = surplus - surplus % _ENTRIES_DROPPED_AT_ONCE
        for seconds, entry in sorted(timed, key=lambda pair: pair[0])[first:]:
            mark = marks.get(entry.uid, " ")
            clock = f"{from_seconds(seconds):%H:%M:%S}"
            time = f"{mark} {clock}"
            if isinstance(entry, Observation):
                flagged = flagged_bands[entry.uid] if mark == "!" else set()
                yield _Row(entry, time, entry.aim.label, _indications(entry, bands), flagged)
                if mark != "x":
                    for label, values in _reflectance_rows(results[entry.uid], bands):
                        yield _Row(entry, "", label, values)
            elif isinstance(entry, FieldSpectrum):
                yield _Row(entry, *_spectrum_row(review, entry, clock))
            elif entry.kind in _CHECKS:
                yield _Row(entry, time, _CHECKS[entry.kind], [f"{entry.value:.3f}"])
            else:
                yield _Row(entry, time, f"{_NOTES[entry.kind]}: {entry.text}", [])


def _band_widths(bands: Sequence[str]) -> list[int]:
    return [max(_BAND_WIDTH, len(band)) + 1 for band in bands]


def _marks(judged: Review | None) -> tuple[dict[str, str], dict[str, set[str]]]:
    """By `uid`: `!` for an open finding or `*` for a confirmed one, and the bands at fault."""
    marks: dict[str, str] = {}
    flagged_bands: dict[str, set[str]] = defaultdict(set)
    if judged is None:
        return marks, flagged_bands
    for finding in judged.findings:
        marks |= dict.fromkeys(judged.day.confirmed.intersection(finding.subjects), "*")
    for finding in judged.open_findings:
        for subject in finding.subjects:
            marks[subject] = "!"
            flagged_bands[subject].update(finding.bands or judged.day.profile.band_names)
    return marks, flagged_bands


def _spectrum_row(
    review: Review, spectrum: FieldSpectrum, clock: str
) -> tuple[str, str, list[str]]:
    own = {
        result.band: result
        for result in review.spectrum_reflectances
        if result.spectrum is spectrum
    }
    if spectrum.key in review.day.excluded:
        mark = "x"
    elif any(_UNKNOWN_FLAGS.intersection(result.flags) for result in own.values()):
        mark = "?"
    else:
        mark = " "
    bands = review.day.profile.band_names
    values = [f"{own[band].reflectance:.4f}" if band in own else "-" for band in bands]
    return f"{mark} {clock}" if spectrum.when else mark, f"ρ {spectrum.target}", values


def _indications(observation: Observation, bands: Sequence[str]) -> list[str]:
    if observation.aim.kind is Kind.SUN_ANGLE:
        return [f"{observation.sun_elevation_deg:.1f}°"]
    shown = {
        reading.band: "over" if reading.over_range else number(reading.indication, _BAND_WIDTH)
        for reading in observation.readings
    }
    return [shown.get(band, "-") for band in bands]


def _reflectance_rows(
    by_method: Mapping[Method, Sequence[Reflectance]], bands: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    for method, found in by_method.items():
        shown = {result.band: _reflectance_text(result.reflectance) for result in found}
        stale = any("stale" in result.flags for result in found)
        label = _METHODS[method]
        if any(result.doubts for result in found):
            label = label.replace(" step", "") + " ?"
        elif stale:
            label = label.replace(" step", "") + " old"
        yield label, [shown.get(band, "-") for band in bands]


def _reflectance_text(reflectance: float) -> str:
    """Four decimals, unless a wild value would then not fit its column."""
    return number(round(reflectance, 4), 6) if abs(reflectance) >= 10 else f"{reflectance:.4f}"
