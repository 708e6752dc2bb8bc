"""The rows of the data sheet: indications as they were read, and reflectances under the targets."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from rpmi.procedure.review import Review
from rpmi.records import Event, EventKind, FieldSpectrum, Kind, Observation
from rpmi.records.stamps import from_seconds
from rpmi.reduction.clock import current_offset
from rpmi.reduction.methods import Method
from rpmi.reduction.reflectance import Reflectance, why_no_reflectance
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance

SheetEntry = Observation | Event | FieldSpectrum

_CHECKS = {EventKind.BATTERY: "Battery test", EventKind.ZERO: "Zero"}
_REMARKS = {
    EventKind.FAILED: "FAILED",
    EventKind.EXPORTED: "Exported",
    EventKind.NOTE: "Note",
    EventKind.ACCEPTED: "Gone on",
    EventKind.EXCLUDED: "Left out",
}
_UNKNOWN_FLAGS = {"panel_unknown", "time_unknown"}
_ENTRIES_DROPPED_AT_ONCE = 50


class Row(NamedTuple):
    """A row without values is a remark, whose label runs on across the columns."""

    entry: SheetEntry
    start: str
    """The mark and the time, or the quantity of a result."""
    label: str
    values: Sequence[float | str] = ()
    unit: str = ""
    flagged_bands: Set[str] = frozenset()
    decimals: int | None = None
    """None shows four significant digits."""


def sheet_rows(review: Review, judged: Review | None, most: int) -> Iterator[Row]:
    """The rows of about the last `most` entries, with the marks and results of `judged`."""
    day, bands = review.day, review.day.profile.band_names
    results: dict[str, dict[Method, list[Reflectance]]] = defaultdict(lambda: defaultdict(list))
    for result in judged.reflectances if judged else ():
        results[result.observation.uid][result.method].append(result)
    in_bands: dict[str, dict[str, SpectrumReflectance]] = defaultdict(dict)
    for in_band in judged.spectrum_reflectances if judged else ():
        in_bands[in_band.spectrum.key][in_band.band] = in_band
    marks, flagged_bands = _marks(judged)
    marks |= dict.fromkeys(day.replaced | day.excluded, "x")
    for seconds, entry in _latest_entries(review, most):
        mark = marks.get(entry.uid, " ")
        clock = f"{from_seconds(seconds):%H:%M:%S}"
        start = f"{mark} {clock}"
        if isinstance(entry, FieldSpectrum):
            yield _spectrum_row(review, judged, entry, clock, in_bands[entry.key])
        elif isinstance(entry, Event):
            yield _event_row(entry, start)
        elif entry.aim.kind is Kind.SUN_ANGLE:
            angle = [entry.sun_elevation_deg or 0.0]
            yield Row(entry, start, entry.aim.plain_name, angle, "° high", decimals=1)
        else:
            flagged = flagged_bands[entry.uid] if mark == "!" else set()
            label = entry.aim.plain_name
            yield Row(entry, start, label, _indications(entry, bands), "needle", flagged)
            if mark != "x" and judged and entry.uid in judged.day.row_of:
                yield from _reflectance_rows(judged, entry, results[entry.uid])


def _latest_entries(review: Review, most: int) -> list[tuple[float, SheetEntry]]:
    day = review.day
    offset = current_offset(day.log)
    timed: list[tuple[float, SheetEntry]] = [
        *zip(day.seconds.tolist(), day.observations, strict=True),
        *(
            (event.time.timestamp() + offset, event)
            for event in day.log.events(*_CHECKS, *_REMARKS)
        ),
        *(((spectrum.when or day.log.began).timestamp(), spectrum) for spectrum in day.log.spectra),
    ]
    # The oldest entries go in batches, so that the rows that stay need not be drawn again.
    surplus = max(len(timed) - most, 0)
    return sorted(timed, key=lambda pair: pair[0])[surplus - surplus % _ENTRIES_DROPPED_AT_ONCE :]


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


def _event_row(event: Event, start: str) -> Row:
    if event.kind in _CHECKS:
        return Row(event, start, _CHECKS[event.kind], [event.value or 0.0], "0 to 1", decimals=3)
    return Row(event, start, f"{_REMARKS[event.kind]}: {event.text}")


def _spectrum_row(
    review: Review,
    judged: Review | None,
    spectrum: FieldSpectrum,
    clock: str,
    own: Mapping[str, SpectrumReflectance],
) -> Row:
    if spectrum.key in review.day.excluded:
        mark = "x"
    elif judged and spectrum.key in judged.day.spectrum_findings:
        mark = "!"
    elif any(_UNKNOWN_FLAGS.intersection(result.flags) for result in own.values()):
        mark = "?"
    else:
        mark = " "
    bands = review.day.profile.band_names
    values = [own[band].reflectance if band in own else "-" for band in bands]
    start = f"{mark} {clock}" if spectrum.when else mark
    return Row(spectrum, start, spectrum.target, values, "0 to 1", decimals=4)


def _indications(observation: Observation, bands: Sequence[str]) -> list[float | str]:
    shown: dict[str, float | str] = {
        reading.band: "over" if reading.over_range else reading.indication
        for reading in observation.readings
    }
    return [shown.get(band, "-") for band in bands]


def _reflectance_rows(
    judged: Review, observation: Observation, by_method: Mapping[Method, Sequence[Reflectance]]
) -> Iterator[Row]:
    if observation.aim.kind is Kind.L_TARGET and not by_method:
        yield Row(observation, "", f"No reflectance: {why_no_reflectance(judged.day, observation)}")
    for method, found in by_method.items():
        shown = {result.band: result.reflectance for result in found}
        unit = "0 to 1"
        if any(result.doubts for result in found):
            unit = "doubt"
        elif any("stale" in result.flags for result in found):
            unit = "old"
        values = [shown.get(band, "-") for band in judged.day.profile.band_names]
        yield Row(observation, "Reflectance", f"by {method.plain_name}", values, unit, decimals=4)
