"""The judge's findings on a spectrum, as one word to call out and the sentences behind it."""

from dataclasses import dataclass

from rpmi.records import FieldSpectrum
from rpmi.reduction.day import Day
from rpmi.reduction.quality.findings import Code, Finding
from rpmi.reduction.spectra.examination import examined, is_white_reference
from rpmi.reduction.spectra.standing import by_target, name_of, standing_spectra, target_key

# The gravest comes first.
_WORDS = {
    Code.SATURATED: "saturated",
    Code.DRIFTED_REFERENCE: "drifted",
    Code.UNLIKE_ITS_TARGET: "unlike",
    Code.OLD_REFERENCE: "old white",
    Code.DETECTOR_STEP: "step",
    Code.FLAGGED: "flagged",
}


@dataclass(frozen=True)
class Call:
    """Without `findings`, nothing is wrong."""

    word: str
    text: str
    findings: tuple[Finding, ...] = ()


def call_on(day: Day, spectrum: FieldSpectrum) -> Call:
    """What to say of one spectrum."""
    name = name_of(spectrum)
    if spectrum.key in day.excluded:
        return Call("set aside", f"{name} is not used.")
    if found := day.spectrum_findings.get(spectrum.key):
        order = [*_WORDS, *Code]
        findings = tuple(sorted(found, key=lambda finding: order.index(finding.code)))
        problems = " ".join(finding.problem for finding in findings)
        return Call(_WORDS.get(findings[0].code, "doubt"), problems, findings)
    if (level := examined(spectrum).white_level) is not None:
        return Call("white ref", f"{name} is the panel, and reads {level:.3f}.")
    number = len(earlier_of_its_target(day, spectrum)) + 1
    return Call("saved", f"{name} is spectrum {number} of {spectrum.target}.")


def earlier_of_its_target(day: Day, spectrum: FieldSpectrum) -> list[FieldSpectrum]:
    """The standing spectra of the same target that came in before it, or the panel's scans."""
    earlier = []
    is_white = is_white_reference(spectrum)
    for other in day.log.spectra:
        if other.key == spectrum.key:
            break
        is_alike = is_white or target_key(other) == target_key(spectrum)
        if is_alike and is_white_reference(other) == is_white and other.key not in day.excluded:
            earlier.append(other)
    return earlier


def count_text(day: Day, target: str) -> str:
    """How many spectra stand for the target, and how many of those are in doubt."""
    groups = by_target(standing_spectra(day))
    own = next(
        (group for name, group in groups.items() if name.casefold() == target.casefold()), []
    )
    doubted = sum(spectrum.key in day.spectrum_findings for spectrum in own)
    count = "1 spectrum" if len(own) == 1 else f"{len(own)} spectra"
    return f"{count}, {doubted} in doubt" if doubted else count
