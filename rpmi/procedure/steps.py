"""The steps of the data sheet (Rogers 1973, Appendix A)."""

from dataclasses import dataclass

from rpmi.records import EventKind, Kind


@dataclass(frozen=True)
class Step:
    """One step of the data sheet. `logs` is the kind of entry that it adds."""

    logs: Kind | EventKind
    title: str
    short_title: str
    """A word or two, for large letters and narrow lists."""
    reference: str
    """Where Rogers 1973 describes it."""
    instruction: str
    by_eye: str = ""
    """What is left to do for somebody who sets the switches and reads the needle."""
    repeats: bool = False
    """It is usually taken several times over."""


_EACH_BAND = "In each band, turn RANGE for mid-scale and check the zero on that range."

BATTERY = Step(
    EventKind.BATTERY,
    "Battery test",
    "Battery",
    "steps 1-5",
    "Open the meter, connect its cable and switch it ON.",
    "Hold BATT. TEST down. The needle must stand between 0.6 and 1.0.",
)
ZERO = Step(
    EventKind.ZERO,
    "Zero",
    "Zero",
    "steps 6-8",
    "Turn RANGE to its lowest and BAND SELECT to ZERO. "
    "Bring the needle to zero with the ZERO knob.",
)
STEPS = (
    BATTERY,
    ZERO,
    Step(
        Kind.H_SUN,
        Kind.H_SUN.plain_name,
        "Direct sun",
        "steps 9-15",
        "Uncover the diffuser and lock the telescope on it. "
        "Aim at the sun until the tube's shadow is even all round.",
        f"Select IRRADIANCE, and start on range 300. {_EACH_BAND}",
    ),
    Step(
        Kind.H_SKY,
        Kind.H_SKY.plain_name,
        "Shaded sky",
        "steps 16-22",
        "Unlock the telescope, fold it away and relock it. "
        "Level the diffuser, facing up, and shade it from the direct sun.",
        f"Select IRRADIANCE. {_EACH_BAND}",
    ),
    Step(
        Kind.H_GLOBAL,
        Kind.H_GLOBAL.plain_name,
        "Sun + sky",
        "step 31A",
        "Keep the telescope folded and the diffuser uncovered, level and facing up. "
        "Take the shade away and stand clear.",
        f"Select IRRADIANCE, and start on range 300. {_EACH_BAND}",
    ),
    Step(
        Kind.SUN_ANGLE,
        Kind.SUN_ANGLE.plain_name,
        "Sun angle",
        "step 23",
        "Keep the meter level, and turn it until the pin's shadow falls on the protractor.",
    ),
    Step(
        Kind.L_PANEL,
        Kind.L_PANEL.plain_name,
        "Panel",
        "section 2.2.2",
        "Lock the telescope on the diffuser. "
        "Point straight down from a metre above the panel, clear of your shadow.",
        f"Select RADIANCE. {_EACH_BAND}",
        repeats=True,
    ),
    Step(
        Kind.L_TARGET,
        Kind.L_TARGET.plain_name,
        "Target",
        "steps 24-31",
        "Lock the telescope on the diffuser. "
        "Point straight down at the target, clear of your shadow.",
        f"Select RADIANCE. {_EACH_BAND}",
        repeats=True,
    ),
    Step(
        Kind.L_SKY,
        Kind.L_SKY.plain_name,
        "Sky radiance",
        "section 2.1.2.6",
        "Lock the telescope on the diffuser, and aim it at clear sky.",
        f"Select RADIANCE. {_EACH_BAND}",
        repeats=True,
    ),
)


def step_for(logs: Kind | EventKind) -> Step:
    """The step that logs that kind of observation or event."""
    return next(step for step in STEPS if step.logs is logs)
