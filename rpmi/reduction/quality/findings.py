"""What the judge says. Code decides by a finding's `code` and `severity`, never by its text."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from rpmi.records import Aim


class Code(StrEnum):
    """What was found. A reading that a finding names carries the code as its flag."""

    # The instrument's own state.
    BATTERY = "battery"
    ZERO_DRIFT = "zero_drift"
    OVER_RANGE = "over_range"
    NO_LIGHT = "no_light"
    UNSTEADY = "unsteady"
    ZERO_CLIPPED = "zero_clipped"
    UNSETTLED = "unsettled"
    PROTRACTOR = "protractor"
    SUN_DOWN = "sun_down"

    # A slip in one row.
    WRONG_RANGE = "wrong_range"
    BAND_ORDER = "band_order"
    MISREAD = "misread"
    SHADE_FORGOTTEN = "shade_forgotten"
    WRONG_STEP = "wrong_step"
    WRONG_TARGET = "wrong_target"
    TOO_DIM = "too_dim"
    TOO_BRIGHT = "too_bright"
    MISFIT = "misfit"
    CONFLICT = "conflict"
    ODD_SPECTRUM = "odd_spectrum"
    ABOVE_H0 = "above_h0"

    # A slip that runs through the day.
    WRONG_CLOCK = "wrong_clock"
    WRONG_LONGITUDE = "wrong_longitude"
    WRONG_PLACE_OR_DATE = "wrong_place_or_date"
    WRONG_INSTRUMENT = "wrong_instrument"
    WRONG_BAND_COLUMNS = "wrong_band_columns"
    DIRTY_DIFFUSER = "dirty_diffuser"
    WRONG_H0 = "wrong_h0"
    WRONG_PRESSURE = "wrong_pressure"
    WRONG_GAS = "wrong_gas"

    # Results that cannot be right, or that the sky has unsettled.
    CLOSURE = "closure"
    METHODS_DISAGREE = "methods_disagree"
    OUTSIDE_0_TO_1 = "outside_0_to_1"
    CHANGING_SKY = "changing_sky"
    CLEARER_THAN_CLEAN_AIR = "clearer_than_clean_air"
    NEGATIVE_DEPTH = "negative_depth"
    IMPOSSIBLE_ABSORPTION = "impossible_absorption"
    POOR_FIT = "poor_fit"
    NOT_CONVERGED = "not_converged"
    H0_FAR_FROM_KNOWN = "h0_far_from_known"
    HALF_DAYS_DISAGREE = "half_days_disagree"
    IMPLAUSIBLE_PANEL = "implausible_panel"

    # A field spectrum. The finding's subjects are the spectra's `key`s.
    SATURATED = "saturated"
    OLD_REFERENCE = "old_reference"
    DRIFTED_REFERENCE = "drifted_reference"
    DETECTOR_STEP = "detector_step"
    UNLIKE_ITS_TARGET = "unlike_its_target"
    FLAGGED = "flagged"

    # What the day still lacks.
    FEW_SPECTRA = "few_spectra"
    NO_SOUND_SPECTRUM = "no_sound_spectrum"
    SPECTRA_ALONE = "spectra_alone"
    NOTHING_TO_EXPORT = "nothing_to_export"
    PASS_TO_COME = "pass_to_come"
    NO_OVERPASS = "no_overpass"
    NO_SUN_NEAR_OVERPASS = "no_sun_near_overpass"
    NOT_BRACKETED = "not_bracketed"
    H0_NOT_FROM_SUN = "h0_not_from_sun"
    RESTS_ON_SUSPECT = "rests_on_suspect"


class Severity(IntEnum):
    """The best that a day can be while the finding is open."""

    NOTE = 0
    USABLE = 1
    UNUSABLE = 2


@dataclass(frozen=True)
class ReadingCorrection:
    """An observation as it was probably meant."""

    subject: str
    """The observation's `uid`."""
    indications: Mapping[str, float]
    """The bands that change, with their new indications."""
    aim: Aim


@dataclass(frozen=True)
class ClockCorrection:
    offset_s: float
    """What must be added to the times as they now stand."""


@dataclass(frozen=True)
class InstrumentCorrection:
    instrument: str


Correction = ReadingCorrection | ClockCorrection | InstrumentCorrection


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong with a day, or in doubt."""

    code: Code
    severity: Severity
    problem: str
    """What was seen, and its likely cause."""
    remedy: str
    """What to do about it."""
    subjects: tuple[str, ...] = ()
    """The `uid`s of the observations or events at fault. A finding on the whole day has none."""
    bands: tuple[str, ...] = ()
    """The bands at fault. It is empty if they all are."""
    correction: Correction | None = None
    date: datetime.date | None = None
    """In a session of several days, the local date that it concerns."""

    @property
    def text(self) -> str:
        return f"{self.problem} {self.remedy}".strip()

    def concerns(self, band: str) -> bool:
        return not self.bands or band in self.bands


SUN_IS_MISPLACED = frozenset({Code.WRONG_CLOCK, Code.WRONG_LONGITUDE, Code.WRONG_PLACE_OR_DATE})
# These name an observation, but do not cast doubt on its readings.
LEAVES_READINGS_SOUND = frozenset({Code.PROTRACTOR})
# These put a reading out by a few per cent at most, where a slip can do anything.
OF_THE_METER = frozenset({Code.UNSTEADY, Code.ZERO_DRIFT, Code.ZERO_CLIPPED, Code.UNSETTLED})

# What a day lacks, or what physics forbids, does not go away because somebody vouches for it.
CANNOT_BE_CONFIRMED = frozenset(
    {
        Code.NO_SOUND_SPECTRUM,
        Code.SPECTRA_ALONE,
        Code.NOTHING_TO_EXPORT,
        Code.PASS_TO_COME,
        Code.NO_OVERPASS,
        Code.NO_SUN_NEAR_OVERPASS,
        Code.NOT_BRACKETED,
        Code.H0_NOT_FROM_SUN,
        Code.RESTS_ON_SUSPECT,
        Code.NEGATIVE_DEPTH,
        Code.NOT_CONVERGED,
        Code.CLEARER_THAN_CLEAN_AIR,
        Code.CHANGING_SKY,
    }
)


def is_confirmed(finding: Finding, confirmed: frozenset[str]) -> bool:
    """`confirmed` holds the subjects of the session's ACCEPTED events: `uid`s, and codes."""
    if finding.code in CANNOT_BE_CONFIRMED:
        return False
    if finding.code.value in confirmed:
        return True
    return bool(finding.subjects) and confirmed.issuperset(finding.subjects)
