"""The spectra's part in a day's verdict. Alone they are graded; beside a radiometer, only noted."""

from collections.abc import Iterator
from dataclasses import replace

from rpmi.records import Origin
from rpmi.reduction.day import Day
from rpmi.reduction.quality.findings import Code, Finding, Severity
from rpmi.reduction.quality.spectrum_checks import rules_out
from rpmi.reduction.quality.verdict import GRADES, Grade, Remark, Verdict
from rpmi.reduction.spectra.standing import by_target, name_of, names_text

ENOUGH_SPECTRA = 5  # In our judgement, fewer of a target give no spread to rely on.
_COUNTS_IN_WORDS = ("no", "one", "two", "three", "four", "five")
_MOST_LISTED_OF_ONE_CODE = 4
_NO_ATMOSPHERE = Finding(
    Code.SPECTRA_ALONE,
    Severity.NOTE,
    "Spectra are ground truth. An atmosphere to export needs readings of the sun.",
    "",
)


def has_spectrometer_alone(day: Day) -> bool:
    """Whether the day is graded on its spectra, since it has no radiometer's readings."""
    has_own = any(not spectrum.in_series for spectrum in day.log.spectra)
    is_for_spectra = day.log.session.origin is Origin.SPECTRUM or day.profile.id == "spectrometer"
    return not day.observations and (has_own or is_for_spectra)


def ground_truth_verdict(day: Day) -> Verdict:
    """The grade of a day with a spectrometer alone."""
    findings = [*_open_findings(day), *_lacks(day), _NO_ATMOSPHERE]
    grade = GRADES[max(finding.severity for finding in findings)]
    next_step = _next_step(day, findings[0])
    if grade is Grade.GOOD:
        next_step = "Go on to the next target, or write the spectra out: rpmi spectrum export"
    return Verdict(grade, next_step, tuple(_remarks(day, findings)), is_of_spectra=True)


def with_spectra_noted(found: Verdict, day: Day) -> Verdict:
    """A radiometer's verdict, with the findings on spectra as notes that leave its grade alone."""
    notes = [replace(finding, severity=Severity.NOTE) for finding in _open_findings(day)]
    return replace(found, remarks=(*found.remarks, *_remarks(day, notes)))


def _next_step(day: Day, finding: Finding) -> str:
    """A finding stays open after a retake, so one on an earlier spectrum says how to close it."""
    spectra = day.log.spectra
    if not finding.subjects or spectra[-1].key in finding.subjects:
        return finding.remedy
    names = names_text(name_of(found) for found in spectra if found.key in finding.subjects)
    return f"{finding.remedy} Once that is done, exclude or unflag {names}."


def _open_findings(day: Day) -> list[Finding]:
    """Those on the newest spectra come first, since they can still be mended."""
    newest_first = (
        finding
        for spectrum in reversed(day.log.spectra)
        for finding in day.spectrum_findings.get(spectrum.key, ())
    )
    return list(dict.fromkeys(newest_first))


def _lacks(day: Day) -> Iterator[Finding]:
    spoiled = day.excluded | {
        spectrum.key
        for spectrum in day.log.spectra
        for finding in day.spectrum_findings.get(spectrum.key, ())
        if rules_out(finding.code, spectrum)
    }
    counts = {
        target: sum(spectrum.key not in spoiled for spectrum in group)
        for target, group in by_target(day.log.spectra).items()
        if any(spectrum.key not in day.excluded for spectrum in group)
    }
    for target, count in reversed(counts.items()):
        if count < ENOUGH_SPECTRA and Code.FEW_SPECTRA not in day.confirmed:
            lacking = ENOUGH_SPECTRA - count
            problem = (
                f"{target} has {_COUNTS_IN_WORDS[count]} sound {_noun(count)}, and a spread to "
                f"rely on needs {_COUNTS_IN_WORDS[ENOUGH_SPECTRA]}."
            )
            remedy = f"Take {_COUNTS_IN_WORDS[lacking]} more {_noun(lacking)} of {target}."
            yield Finding(Code.FEW_SPECTRA, Severity.USABLE, problem, remedy)
    if not any(counts.values()):
        remedy = "" if counts else "Take a white reference, and then spectra of a target."
        code = Code.NO_SOUND_SPECTRUM if counts else Code.NOTHING_TO_EXPORT
        yield Finding(code, Severity.UNUSABLE, "No target has a sound spectrum yet.", remedy)


def _noun(count: int) -> str:
    return "spectrum" if count == 1 else "spectra"


def _remarks(day: Day, findings: list[Finding]) -> Iterator[Remark]:
    """A long run of one code is cut short, and the last remark holds the spectra of the rest."""
    spectra = day.log.spectra

    def remark(finding: Finding, text: str) -> Remark:
        keys = set(finding.subjects)
        numbers = (number for number, found in enumerate(spectra, start=1) if found.key in keys)
        return Remark(finding, text, (), tuple(numbers))

    for code in dict.fromkeys(finding.code for finding in findings):
        alike = [finding for finding in findings if finding.code is code]
        listed, rest = alike[:_MOST_LISTED_OF_ONE_CODE], alike[_MOST_LISTED_OF_ONE_CODE:]
        yield from (remark(finding, finding.text) for finding in listed)
        if rest:
            keys = dict.fromkeys(key for finding in rest for key in finding.subjects)
            names = names_text(name_of(spectrum) for spectrum in spectra if spectrum.key in keys)
            text = f"The same holds for {names or f'{len(rest)} more target(s)'}."
            yield remark(replace(rest[0], subjects=tuple(keys)), f"{text} See: rpmi spectrum list")
