"""The data sheet: indications as they were read, with reflectances under the targets."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rich.text import Text
from textual.widgets import DataTable

from rpmi.procedure.review import Review
from rpmi.records import Event, EventKind, FieldSpectrum, Kind, Observation, Origin
from rpmi.records.stamps import from_seconds
from rpmi.reduction.clock import current_offset
from rpmi.reduction.reflectance import Method, Reflectance
from rpmi.tui.text import number, plain

_METHODS = {Method.SUN_SKY: "ρ step 31", Method.GLOBAL: "ρ step 31A", Method.PANEL: "ρ panels"}
_CHECKS = {EventKind.BATTERY: "battery", EventKind.ZERO: "zero"}
_NOTES = {EventKind.NOTE: "note", EventKind.ACCEPTED: "gone on", EventKind.EXCLUDED: "left out"}
SheetEntry = Observation | Event | FieldSpectrum
_TIME_WIDTH, _BAND_WIDTH, _NARROWEST_LABEL, _SPECTRUM_LABEL = 10, 7, 10, 26


class DataSheet(DataTable[Text]):
    """Shows the last `most` entries, so that a long day costs no more than a short one."""

    def __init__(self, most: int) -> None:
        super().__init__(cursor_type="row", cell_padding=0, classes="pane")
        self._most = most
        self._review: Review | None = None
        self._entries: list[SheetEntry] = []
        self._label_width = _NARROWEST_LABEL

    @property
    def entry(self) -> SheetEntry | None:
        """The one under the cursor."""
        return self._entries[self.cursor_row] if self._entries else None

    def on_resize(self) -> None:
        if self._review and self._label_width != self._fitting_label_width(self._review):
            self.show(self._review)
        self.move_cursor(row=self.cursor_row)

    def show(self, review: Review) -> None:
        """While it has the focus the cursor keeps its row; otherwise it follows the newest."""
        kept = self.cursor_row if self.has_focus and self._entries else None
        self._review, self._label_width = review, self._fitting_label_width(review)
        self.clear(columns=True)
        bands = review.day.profile.band_names
        self.add_column(plain("  UTC"), width=_TIME_WIDTH)
        self.add_column(plain(""), width=self._label_width + 1)
        widths = [max(_BAND_WIDTH, len(band)) + 1 for band in bands]
        for band, width in zip(bands, widths, strict=True):
            self.add_column(plain((band if len(band) > 2 else f"Band {band}").rjust(width)))
        self._entries, newest = [], 0
        for entry, time, label, values in self._rows(review):
            newest = len(self._entries) if values or not self._entries else newest
            self._entries.append(entry)
            self.add_row(plain(time), *self._cells(label, values, widths))
        self.move_cursor(row=newest if kept is None else kept)
        if kept is None:
            self.call_after_refresh(self.scroll_end, animate=False, x_axis=False)
        self.border_title = "Data sheet"
        waiting = len({objection.subject for objection in review.open_objections})
        self.border_subtitle = f"! {waiting} to look at: w" if waiting else ""

    def _fitting_label_width(self, review: Review) -> int:
        bands = sum(max(_BAND_WIDTH, len(band)) + 1 for band in review.day.profile.band_names)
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

    def _rows(self, review: Review) -> Iterator[tuple[SheetEntry, str, str, list[str]]]:
        day = review.day
        offset = current_offset(day.log)
        events = day.log.events(*_CHECKS, *_NOTES)
        timed: list[tuple[float, SheetEntry]] = [
            *zip(day.seconds.tolist(), day.observations, strict=True),
            *((event.time.timestamp() + offset, event) for event in events),
            *(((one.when or day.log.began).timestamp(), one) for one in day.log.spectra),
        ]
        results: dict[str, dict[Method, list[Reflectance]]] = defaultdict(lambda: defaultdict(list))
        for one in review.reflectances:
            results[one.observation.uid][one.method].append(one)
        marks = {objection.subject: "*" for objection in review.objections}
        marks |= {objection.subject: "!" for objection in review.open_objections}
        marks |= dict.fromkeys(day.replaced | day.excluded, "x")
        for seconds, entry in sorted(timed, key=lambda pair: pair[0])[-self._most :]:
            time = f"{marks.get(entry.uid, ' ')} {from_seconds(seconds):%H:%M:%S}"
            if isinstance(entry, Observation):
                yield entry, time, entry.aim.label, _indications(entry, day.profile.band_names)
                for label, values in _reflectance_rows(results[entry.uid], day.profile.band_names):
                    yield entry, "", label, values
            elif isinstance(entry, FieldSpectrum):
                yield entry, *_spectrum_row(review, entry, time)
            elif entry.kind in _CHECKS:
                yield entry, time, _CHECKS[entry.kind], [f"{entry.value:.3f}"]
            else:
                yield entry, time, f"{_NOTES[entry.kind]}: {entry.text}", []


def _spectrum_row(review: Review, spectrum: FieldSpectrum, time: str) -> tuple[str, str, list[str]]:
    own = {one.band: one for one in review.spectrum_reflectances if one.spectrum is spectrum}
    unknown = any("unknown" in flag for one in own.values() for flag in one.flags)
    mark = "x" if spectrum.key in review.day.excluded else "?" if unknown else " "
    bands = review.day.profile.band_names
    values = [f"{own[band].reflectance:.4f}" if band in own else "-" for band in bands]
    return mark + time[1:] * bool(spectrum.when), f"ρ {spectrum.target}", values


def _indications(observation: Observation, bands: Sequence[str]) -> list[str]:
    if observation.aim.kind is Kind.SUN_ANGLE:
        return [f"{observation.sun_elevation_deg:.1f}°"]
    shown = {
        one.band: "over" if one.over_range else number(one.indication, _BAND_WIDTH)
        for one in observation.readings
    }
    return [shown.get(band, "-") for band in bands]


def _reflectance_rows(
    by_method: Mapping[Method, Sequence[Reflectance]], bands: Sequence[str]
) -> Iterator[tuple[str, list[str]]]:
    for method, found in by_method.items():
        shown = {
            one.band: number(round(one.reflectance, 4), 6)
            if abs(one.reflectance) >= 10
            else f"{one.reflectance:.4f}"
            for one in found
        }
        stale = any("stale" in one.flags for one in found)
        label = _METHODS[method].replace(" step", "") + " old" if stale else _METHODS[method]
        yield label, [shown.get(band, "-") for band in bands]
