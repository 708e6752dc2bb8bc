"""What physics forbids, or makes unlikely, in a Langley line, an H0 or a panel's reflectance."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import replace

import numpy as np

from rpmi.core import LangleyFit, RpmiError
from rpmi.core.bands import SEA_LEVEL_HPA
from rpmi.records import Band, Calibration, Profile
from rpmi.reduction.conditions import conditions
from rpmi.reduction.day import Day
from rpmi.reduction.profiles import spectral_bands
from rpmi.reduction.quality.findings import SUN_IS_MISPLACED, Code, Finding, Severity
from rpmi.reduction.quality.wording import factor_text

# A site of unknown height may be on a mountain. This is about the pressure on Mauna Loa.
_THINNEST_AIR_HPA = 650.0
# Our judgement: haze that drifts tilts a line by about this much optical depth.
_DEPTH_BY_DRIFT = 0.01
_SUREST_SHARE_OF_OZONE = 0.6

# Our judgement: how far H0 may lie from the known one before it is remarked on, and queried.
_FROM_A_CALIBRATION = (0.05, 0.08)
_FROM_TABLE_1 = (0.12, 0.15)
_HALVES_AGREE_WITHIN = (0.02, 0.1)
# Beyond this factor, dirt and ageing are no longer a likely cause.
_WILD_H0_FACTOR = 1.45

# Black foam reflects about 2%. A darker panel is far more likely a fraction taken for per cent.
_DARKEST_PANEL = 0.0125
_DARKEST_WHITE_PANEL = 0.5
_WHITE_NAMES = ("white", "weiss", "weiß", "blanc")


def langley_refusal(day: Day, when: datetime.date, band: Band, fit: LangleyFit) -> Finding | None:
    """Why a straight line is still no calibration. The problem is worded to follow "it is"."""
    misplaced = [
        finding
        for finding in day.open_findings_on_whole_days(when)
        if finding.code in SUN_IS_MISPLACED
    ]
    depth, least = -np.log(fit.beam_transmittance), _clean_air_depth(day, band)
    if depth < least - _DEPTH_BY_DRIFT - fit.h0_error:
        cause = misplaced[0].problem if misplaced else "The haze drifted, or the clock is wrong."
        problem = (
            f"clearer than clean air: its optical depth in band {band.name} is {depth:.3f}, where "
            f"the air alone has {least:.3f}. {cause}"
        )
        remedy = "It is not used. Check the clock, and repeat the run on a steady day."
        return Finding(Code.CLEARER_THAN_CLEAN_AIR, Severity.USABLE, problem, remedy)
    for finding in misplaced:
        if finding.severity is Severity.UNUSABLE:
            return replace(finding, problem=f"in doubt. {finding.problem}")
    return None


def half_day_findings(h0: Mapping[tuple[datetime.date, str, str], float]) -> Iterator[Finding]:
    """One for each day whose morning and afternoon differ. `h0` is by date, half and band."""
    gaps: dict[datetime.date, dict[str, float]] = defaultdict(dict)
    for (when, half, band), morning in h0.items():
        if half == "am" and (when, "pm", band) in h0:
            gap = abs(h0[when, "pm", band] / morning - 1)
            if gap > _HALVES_AGREE_WITHIN[0]:
                gaps[when][band] = gap
    for when, by_band in gaps.items():
        widest = max(by_band.values())
        problem = (
            f"Morning and afternoon disagree on {when}: their H0 differ by up to {widest:.1%} "
            f"(bands {', '.join(by_band)})."
        )
        remedy = "The haze changed during the day, so neither half is a sure calibration."
        severity = Severity.USABLE if widest > _HALVES_AGREE_WITHIN[1] else Severity.NOTE
        yield Finding(Code.HALF_DAYS_DISAGREE, severity, problem, remedy, bands=tuple(by_band))


def _clean_air_depth(day: Day, band: Band) -> float:
    spectral, details = spectral_bands(day.profile).get(band.name), day.trusted_details
    if spectral is None:
        return 0.0
    air = conditions(details)
    pressure_hpa = air.pressure_hpa
    if details.pressure_hpa is None and details.elevation_m is None:
        pressure_hpa = _THINNEST_AIR_HPA
    ozone = _SUREST_SHARE_OF_OZONE * spectral.absorption("ozone", air.ozone_du, pressure_hpa)
    return float(spectral.rayleigh_depth * pressure_hpa / SEA_LEVEL_HPA + ozone)


def h0_findings(
    h0_1au: Iterable[tuple[str, float, float]], profile: Profile, known: Calibration | None
) -> Iterator[Finding]:
    """New values of H0 against the `known` calibration, or else against the profile.

    Each value is a band's name, with the least and the most that its H0 could be.
    """
    expected = known.by_band if known else {band.name: band.h0 for band in profile.bands}
    ratios = [
        (min(max(was, least), most) / was, band)
        for band, least, most in h0_1au
        if (was := expected.get(band))
    ]
    if not ratios:
        return
    ratio, band = max(ratios, key=lambda pair: abs(np.log(pair[0])))
    remarked, queried = _FROM_TABLE_1 if profile.built_in and not known else _FROM_A_CALIBRATION
    if abs(ratio - 1) <= remarked:
        return
    against = "calibration" if known else "profile"
    problem = f"In band {band}, H0 is {factor_text(ratio)} the {against}'s."
    nominal = next(known_band.h0 for known_band in profile.bands if known_band.name == band)
    # A value that agrees with the profile may be what mends a wild calibration.
    ratios_to_both = [ratio, ratio * (expected[band] or 0) / nominal] if nominal else [ratio]
    if np.abs(np.log(ratios_to_both)).min() > np.log(_WILD_H0_FACTOR):
        severity, cause = Severity.UNUSABLE, "Is the range, the unit or the instrument wrong?"
    else:
        severity = Severity.USABLE if abs(ratio - 1) > queried else Severity.NOTE
        cause = "The haze drifted, or the clock is wrong, or the unit has aged or is dirty."
    remedy = "Check the unit, and repeat the Langley run on a steady day."
    yield Finding(Code.H0_FAR_FROM_KNOWN, severity, f"{problem} {cause}", remedy, bands=(band,))


def typed_h0_findings(
    calibration: Calibration, profile: Profile, known: Calibration | None
) -> list[Finding]:
    values = [(band, h0, h0) for band, h0 in calibration.by_band.items()]
    return list(h0_findings(values, profile, known))


def panel_findings(panel: Calibration) -> list[Finding]:
    values = [*panel.by_band.values(), *(reflectance for _, reflectance in panel.spectrum)]
    usual = float(np.median(values))
    is_white = any(word in panel.name.casefold() for word in _WHITE_NAMES)
    if usual >= (_DARKEST_WHITE_PANEL if is_white else _DARKEST_PANEL):
        return []
    problem = f"Panel {panel.name} would reflect only {usual:.2%}."
    if usual >= _DARKEST_PANEL:
        problem, remedy = f"{problem} That is not white.", "Check that it is this panel's value."
        return [Finding(Code.IMPLAUSIBLE_PANEL, Severity.USABLE, problem, remedy)]
    problem += " Hardly any panel is that dark. Was a fraction taken for per cent?"
    severity = Severity.UNUSABLE if is_white else Severity.USABLE
    return [Finding(Code.IMPLAUSIBLE_PANEL, severity, problem, "A white panel is about 0.99.")]


def measured_panel_findings(name: str, is_suspect: bool, doubts: Set[str]) -> Iterator[Finding]:
    """`doubts` are the flags of the light that the panel was measured in."""
    if doubts:
        problem = f"Panel {name} was measured in doubtful light ({', '.join(sorted(doubts))})."
        remedy = "Settle the session's findings first; see rpmi verdict."
        # A wrong H0 alone leaves the ratio of radiance to irradiance as it is.
        severity = Severity.USABLE if doubts == {Code.WRONG_H0} else Severity.UNUSABLE
        yield Finding(Code.RESTS_ON_SUSPECT, severity, problem, remedy)
    elif is_suspect:
        problem = f"Panel {name} no longer matches its stored reflectance, or its other readings."
        remedy = "Make sure that it has changed, and was not shaded or misread."
        yield Finding(Code.IMPLAUSIBLE_PANEL, Severity.USABLE, problem, remedy)


def vetted(findings: Iterable[Finding], way_out: str | None) -> list[str]:
    """The texts of the findings on a new calibration.

    One that makes it unusable raises `RpmiError`, whose message ends with `way_out`. If that is
    None, the user has already insisted, and nothing is refused.
    """
    findings = list(findings)
    grave = [finding.text for finding in findings if finding.severity is Severity.UNUSABLE]
    if grave and way_out is not None:
        raise RpmiError(f"The calibration is not stored. {' '.join(grave)} {way_out}")
    return [finding.text for finding in findings]
