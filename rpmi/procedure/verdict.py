"""The verdict on a whole session, with all its overpasses, given before the technician packs up."""

from dataclasses import dataclass
from datetime import datetime

from rpmi.core import RpmiError
from rpmi.procedure.overpass_cues import overpass_label
from rpmi.procedure.review import Review
from rpmi.records import Overpass
from rpmi.reduction.export.export_warnings import each_once
from rpmi.reduction.export.parameter_set import shortcomings
from rpmi.reduction.export.retrieval import RetrievedAtmosphere
from rpmi.reduction.quality.findings import Code, Finding, Severity
from rpmi.reduction.quality.spectrum_verdict import (
    ground_truth_verdict,
    has_spectrometer_alone,
    with_spectra_noted,
)
from rpmi.reduction.quality.verdict import Remark, Verdict, findings_at, verdict_on
from rpmi.reduction.reflectance import reflectance_warnings
from rpmi.reduction.spectrum_reflectance import spectrum_warnings


@dataclass(frozen=True)
class Briefing:
    """The verdict, and what else is worth knowing though it does not change the grade."""

    verdict: Verdict
    missing: tuple[str, ...]
    """What an export must model or assume."""
    advice: tuple[str, ...]

    def __str__(self) -> str:
        return self._with_advice(verdict_lines(self.verdict))

    def for_the_screen(self, is_exported: bool) -> str:
        """Without the codes and the readings' numbers, which only commands need."""
        found = self.verdict
        lines = [found.headline, *(f"- {remark.text}" for remark in found.remarks)]
        last = "It is exported." if is_exported and found.is_good else f"Next: {found.next}"
        return self._with_advice([*lines, *filter(None, [found.cost]), last])

    def _with_advice(self, lines: list[str]) -> str:
        for heading, items in (("Not measured:", self.missing), ("Worth a look:", self.advice)):
            if items:
                lines += ["", heading, *(f"- {item}" for item in items)]
        return "\n".join(lines)


def verdict_lines(found: Verdict) -> list[str]:
    """The grade, the findings and their cost, and last the next thing to do."""
    lines = [found.headline, *(f"- {_with_ids(remark)}" for remark in found.remarks)]
    return [*lines, *filter(None, [found.cost]), f"Next: {found.next}"]


def _with_ids(remark: Remark) -> str:
    """With what a command needs to name the finding: its code, and its first reading."""
    first = f", reading {remark.reading_ids[0]}" if remark.reading_ids else ""
    first += f", spectrum {remark.spectrum_numbers[0]}" if remark.spectrum_numbers else ""
    return f"{remark.text} ({remark.finding.code}{first})"


def verdict(review: Review, now: datetime | None = None) -> Verdict:
    """The grade of the session. An overpass later than `now` counts as still to come.

    It tries the export of every overpass, so that it cannot disagree with the real one. A day with
    a spectrometer alone is graded on its spectra, as ground truth.
    """
    if has_spectrometer_alone(review.day):
        return ground_truth_verdict(review.day)
    findings, exports = [], []
    for overpass in review.overpasses_to_export:
        tried = _tried_export(review, overpass, now)
        if isinstance(tried, Finding):
            findings += [*review.findings, tried]
        else:
            findings += findings_at(tried, review.findings)
            exports.append(tried)
    return with_spectra_noted(verdict_on(review.day, findings, exports), review.day)


def briefing(review: Review, now: datetime | None = None) -> Briefing:
    """The `verdict` at `now`, with what the exports must assume and the other advice."""
    missing, advice = {}, {}
    for number, overpass in enumerate(review.overpasses_to_export, start=1):
        if isinstance(tried := _tried_export(review, overpass, now), RetrievedAtmosphere):
            missing[str(number)], advice[str(number)] = shortcomings(tried)
    all_advice = [
        *each_once(advice, "Pass"),
        *reflectance_warnings(review.day, review.reflectances),
        *spectrum_warnings(review.spectrum_reflectances),
    ]
    all_missing = tuple(each_once(missing, "Pass"))
    return Briefing(verdict(review, now), all_missing, tuple(dict.fromkeys(all_advice)))


def _tried_export(
    review: Review, overpass: Overpass | None, now: datetime | None
) -> RetrievedAtmosphere | Finding:
    if overpass and now and overpass.time > now:
        problem = f"{overpass_label(overpass)} is still to come."
        remedy = "Read the sun and the sky before and after the pass."
        return Finding(Code.PASS_TO_COME, Severity.UNUSABLE, problem, remedy)
    try:
        return review.retrieved(overpass)
    except RpmiError as error:
        return Finding(Code.NOTHING_TO_EXPORT, Severity.UNUSABLE, str(error), "")
