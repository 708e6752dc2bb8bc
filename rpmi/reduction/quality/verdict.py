"""The grade of a day, with the next thing to do. Every front end shows this one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from rpmi.core import toa_reflectance
from rpmi.core.correction import surface_uncertainty
from rpmi.reduction.day import Day
from rpmi.reduction.export.retrieval import RetrievedAtmosphere
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.quality.causes import still_open, without_symptoms
from rpmi.reduction.quality.export_checks import export_findings
from rpmi.reduction.quality.findings import Code, Finding, ReadingCorrection, Severity
from rpmi.reduction.quality.flags import all_findings

# The cost is stated for ground of this reflectance.
_EXAMPLE_REFLECTANCE = 0.3
_CAUSES_IN_WORDS = {
    "h0": "the uncertainty of H0",
    "changing_sky": "the change of the sky between the readings and the pass",
    "angle": "the uncertainty of the sun's angle",
}
_MOST_LISTED_OF_ONE_CODE = 4
# Of findings that weigh the same, those that a technician can still mend come first.
LACKS = (Code.NOT_BRACKETED, Code.NO_OVERPASS, Code.H0_NOT_FROM_SUN)


class Grade(StrEnum):
    GOOD = "good"
    USABLE = "usable"
    UNUSABLE = "unusable"


_HEADLINES = {
    Grade.GOOD: "GOOD: the day has all that an export needs.",
    Grade.USABLE: "USABLE: the day can be exported, but it could be better.",
    Grade.UNUSABLE: "UNUSABLE as it stands.",
}
_HEADLINES_OF_SPECTRA = {
    Grade.GOOD: "GOOD: the spectra are fit for ground truth.",
    Grade.USABLE: "USABLE: the spectra give ground truth, but it could be better.",
    Grade.UNUSABLE: "UNUSABLE as ground truth, as it stands.",
}
GRADES = {
    Severity.NOTE: Grade.GOOD,
    Severity.USABLE: Grade.USABLE,
    Severity.UNUSABLE: Grade.UNUSABLE,
}


@dataclass(frozen=True)
class Remark:
    """A finding as a verdict states it."""

    finding: Finding
    text: str
    """The finding's text, after the name of its row if it has one."""
    reading_ids: tuple[int, ...]
    spectrum_numbers: tuple[int, ...] = ()
    """The spectra that it concerns, as `rpmi spectrum list` numbers them."""


@dataclass(frozen=True)
class Verdict:
    grade: Grade
    next: str
    """What to do now."""
    remarks: tuple[Remark, ...]
    """The open findings, the gravest first."""
    cost: str = ""
    """Of a usable day, what its shortcomings cost in uncertainty."""
    is_of_spectra: bool = False
    """The day has a spectrometer alone, so the grade is that of its ground truth."""

    @property
    def headline(self) -> str:
        return (_HEADLINES_OF_SPECTRA if self.is_of_spectra else _HEADLINES)[self.grade]

    @property
    def is_good(self) -> bool:
        return self.grade is Grade.GOOD

    @property
    def is_unfinished(self) -> bool:
        """Whether the day is unusable only for want of what is still to come."""
        grave = {r.finding.code for r in self.remarks if r.finding.severity is Severity.UNUSABLE}
        return bool(grave) and grave <= {Code.PASS_TO_COME, Code.NOTHING_TO_EXPORT}

    def as_json(self) -> dict[str, Any]:
        findings = [
            {
                "code": remark.finding.code.value,
                "severity": remark.finding.severity.name.lower(),
                "text": remark.text,
                "readings": list(remark.reading_ids),
                "bands": list(remark.finding.bands),
            }
            | ({"spectra": list(remark.spectrum_numbers)} if remark.spectrum_numbers else {})
            for remark in self.remarks
        ]
        return {
            "grade": self.grade.value,
            "next": self.next,
            "findings": findings,
            "cost": self.cost or None,
        }


def export_verdict(coupled: RetrievedAtmosphere) -> Verdict:
    """The verdict on one export."""
    of_the_readings = all_findings(coupled.light)
    return verdict_on(coupled.light.day, findings_at(coupled, of_the_readings), [coupled])


def findings_at(coupled: RetrievedAtmosphere, of_the_readings: Iterable[Finding]) -> list[Finding]:
    """The findings on the readings as they bear on one export, and that export's own."""
    day = coupled.light.day
    when = day.local_date(coupled.moment.seconds)
    has_own_h0 = all(
        found.solar.is_of_the_day for found in coupled.irradiances.values() if found.solar
    )
    findings = [finding for finding in of_the_readings if finding.date in (None, when)]
    if has_own_h0:
        findings = [_beside_a_langley_fit(finding) for finding in findings]
    return [*findings, *export_findings(coupled)]


def _beside_a_langley_fit(finding: Finding) -> Finding:
    """The day's own H0 makes up for a wrong known one, unless the export's checks say otherwise."""
    if finding.code is Code.WRONG_INSTRUMENT:
        return replace(finding, severity=Severity.USABLE)
    if finding.code is Code.WRONG_H0:
        problem = f"{finding.problem} The day's own Langley fit is used instead."
        remedy = "Check the range, the diffuser and the calibration."
        return replace(finding, severity=Severity.USABLE, problem=problem, remedy=remedy)
    return finding


def verdict_on(
    day: Day, findings: Iterable[Finding], exports: Sequence[RetrievedAtmosphere]
) -> Verdict:
    """`exports` are those that could be made."""
    unique = {(f.code, f.subjects, f.problem): f for f in findings}.values()
    open_findings = still_open(unique, day.confirmed)
    gravest = max((finding.severity for finding in open_findings), default=Severity.NOTE)
    shown = sorted(without_symptoms(open_findings), key=_urgency)
    remarks = tuple(_remarks(day, shown))
    grade = GRADES[gravest]
    if grade is Grade.GOOD:
        return Verdict(grade, "Export the parameters.", remarks)
    cost = _cost(day, exports) if grade is Grade.USABLE and exports else ""
    return Verdict(grade, _next_step(day, shown[0]), remarks, cost)


def _urgency(finding: Finding) -> tuple[int, ...]:
    """A cause comes before what follows from it."""
    is_a_consequence = finding.code in (Code.RESTS_ON_SUSPECT, Code.NOTHING_TO_EXPORT)
    is_a_consequence |= finding.code is Code.PASS_TO_COME
    severity = min(finding.severity, Severity.USABLE) if is_a_consequence else finding.severity
    lack = LACKS.index(finding.code) if finding.code in LACKS else -1
    return (-severity, finding.code is Code.CHANGING_SKY, lack, is_a_consequence)


def _next_step(day: Day, finding: Finding) -> str:
    row = day.row_of.get(finding.subjects[0]) if len(finding.subjects) == 1 else None
    if row is None:
        return finding.remedy or finding.problem
    if isinstance(finding.correction, ReadingCorrection) and finding.correction.indications:
        return f"Check {day.label(row)}, and correct it or retake it."
    return f"Retake {day.label(row)}, or confirm it or leave it out."


def named_text(day: LoggedDay, finding: Finding) -> str:
    """The finding's text for a reader who does not see its row."""
    if len(finding.subjects) == 1 and finding.code is not Code.RESTS_ON_SUSPECT:
        if (row := day.row_of.get(finding.subjects[0])) is not None:
            return f"{day.label(row)}: {finding.text}"
    elif finding.date:
        return f"{finding.date}: {finding.text}"
    return finding.text


def _remarks(day: Day, findings: Sequence[Finding]) -> Iterable[Remark]:
    """A long run of one code is cut short, and the last remark holds the readings of the rest."""
    by_code = defaultdict(list)
    for finding in findings:
        by_code[finding.code].append(finding)
    for code, alike in by_code.items():
        listed, rest = alike[:_MOST_LISTED_OF_ONE_CODE], alike[_MOST_LISTED_OF_ONE_CODE:]
        for finding in listed:
            yield Remark(finding, named_text(day, finding), _reading_ids(day, [finding]))
        if rest:
            text = f"{len(rest)} more finding(s) have the code {code}. See: rpmi readings"
            yield Remark(replace(rest[0], bands=()), text, _reading_ids(day, rest))


def _reading_ids(day: Day, findings: Iterable[Finding]) -> tuple[int, ...]:
    return tuple(
        reading.id
        for finding in findings
        for subject in finding.subjects
        if subject in day.row_of
        for reading in day.observations[day.row_of[subject]].readings
        if reading.id is not None and finding.concerns(reading.band)
    )


def _cost(day: Day, exports: Sequence[RetrievedAtmosphere]) -> str:
    budgets = [budget for coupled in exports for budget in _surface_budgets(coupled)]
    if not budgets:
        return ""
    band, budget = max(budgets, key=lambda pair: float(np.linalg.norm(list(pair[1].values()))))
    cost = (
        f"A reflectance of {_EXAMPLE_REFLECTANCE:.2f} in a corrected scene is uncertain by up to "
        f"±{np.linalg.norm(list(budget.values())):.3f} (band {band})"
    )
    cause = max(_CAUSES_IN_WORDS, key=lambda cause: budget.get(cause, 0.0))
    cost += f", and {_CAUSES_IN_WORDS[cause]} alone gives ±{budget.get(cause, 0.0):.3f}."
    if left_out := len(np.unique(day.all.row[day.suspect & day.usable])):
        cost += f" {left_out} flagged observation(s) are left out where others can stand in."
    return cost


def _surface_budgets(coupled: RetrievedAtmosphere) -> Iterable[tuple[str, dict[str, float]]]:
    """For each band that the sun was read in or near, the uncertainty of the ground by cause."""
    water_channels = {
        band.name for band in coupled.light.day.profile.bands if band.is_water_channel
    }
    for name, band in coupled.modelled.items():
        if not (band.coefficients.is_opaque or band.extrapolated or name in water_channels):
            toa = toa_reflectance(np.array(_EXAMPLE_REFLECTANCE), band.coefficients)
            budget = {
                cause: float(surface_uncertainty(toa, band.coefficients, covariance.tolist()))
                for cause, covariance in band.covariances.items()
            }
            yield name, budget
