"""What physics forbids, or makes unlikely, in a Langley line, an H0 or a panel's reflectance."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from rpmi.core import LangleyFit
from rpmi.core.bands import SEA_LEVEL_HPA
from rpmi.records import Band, Calibrated, Calibration, Profile
from rpmi.reduction.conditions import conditions
from rpmi.reduction.day import Day
from rpmi.reduction.library import spectral_bands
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
    if misplaced := day.open_causes(when) & SUN_IS_MISPLACED:
        problem = "in doubt: the sun did not stand where clock and place put it (see rpmi verdict)"
        return Finding(min(misplaced), Severity.UNUSABLE, problem, "")
    depth, least = -np.log(fit.beam_transmittance), _clean_air_depth(day, band)
    if depth >= least - _DEPTH_BY_DRIFT - fit.h0_error:
        return None
    problem = (
        f"clearer than clean air: its optical depth in band {band.name} is {depth:.3f}, where the "
        f"air alone has {least:.3f}, so the haze drifted, or the clock or its zone is wrong"
    )
    remedy = "It is not used. Check the clock, and repeat the run on a steady day."
    return Finding(Code.CLEARER_THAN_CLEAN_AIR, Severity.USABLE, problem, remedy)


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
    h0_1au: Iterable[tuple[str, float]], profile: Profile, known: Calibration | None
) -> Iterator[Finding]:
    """New values of H0, with their bands, against the `known` calibration or else the profile."""
    expected = known.by_band if known else {band.name: band.h0 for band in profile.bands}
    ratios = [(h0 / was, band) for band, h0 in h0_1au if (was := expected.get(band))]
    if not ratios:
        return
    ratio, band = max(ratios, key=lambda pair: abs(np.log(pair[0])))
    remarked, queried = _FROM_TABLE_1 if profile.built_in and not known else _FROM_A_CALIBRATION
    if abs(ratio - 1) <= remarked:
        return
    against = "calibration" if known else "profile"
    problem = f"In band {band}, H0 is {factor_text(ratio)} the {against}'s."
    if abs(np.log(ratio)) > np.log(_WILD_H0_FACTOR):
        severity, cause = Severity.UNUSABLE, "Is the range, the unit or the instrument wrong?"
    else:
        severity = Severity.USABLE if abs(ratio - 1) > queried else Severity.NOTE
        cause = "The haze drifted, or the unit has, or its diffuser is dirty."
    remedy = "Check them, and repeat the Langley run on a steady day."
    yield Finding(Code.H0_FAR_FROM_KNOWN, severity, f"{problem} {cause}", remedy, bands=(band,))


def known_calibration(day: Day, when: datetime.date) -> Calibration | None:
    return day.calibrations.in_force(Calibrated.INSTRUMENT, day.profile.id, when)


def panel_findings(
    name: str, by_band: Mapping[str, float], spectrum: Iterable[tuple[float, float]] = ()
) -> Iterator[Finding]:
    """A panel's reflectance, by band or as pairs of wavelength and reflectance."""
    values = [*by_band.values(), *(reflectance for _, reflectance in spectrum)]
    if not values:
        return
    usual = float(np.median(values))
    is_white = any(word in name.casefold() for word in _WHITE_NAMES)
    if usual < _DARKEST_PANEL or (is_white and usual < _DARKEST_WHITE_PANEL):
        problem = f"Panel {name} would reflect only {usual:.2%}."
        if usual < _DARKEST_PANEL:
            problem += " No panel is that dark. Were fractions taken for per cent?"
        else:
            problem += " That is not white. Is it the right panel's value?"
        remedy = "Give its reflectance as a fraction of 1."
        yield Finding(Code.IMPLAUSIBLE_PANEL, Severity.UNUSABLE, problem, remedy)
