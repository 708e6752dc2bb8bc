"""The steps of the data sheet (Rogers 1973, Appendix A)."""

from dataclasses import dataclass

from rpmi.records import EventKind, Kind


@dataclass(frozen=True)
class Step:
    """One step of the data sheet. `logs` is the kind of entry that it adds."""

    logs: Kind | EventKind
    title: str
    reference: str
    """Where Rogers 1973 describes it."""
    instruction: str
    repeats: bool = False
    """It is usually taken several times over, so the checklist stays on it."""
    full_title: str = ""
    """The title in plain words, for where there is room, if `title` is only a symbol."""


BATTERY = Step(
    EventKind.BATTERY,
    "Battery test",
    "steps 1-5",
    "Open the RPMI, connect its cable and switch it ON. "
    "With BATT. TEST down, the needle must stand between 0.6 and 1.0.",
)
ZERO = Step(
    EventKind.ZERO,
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
        "H_sun",
        "steps 9-15",
        "Select IRRADIANCE and lock the telescope on the diffuser. "
        "Aim at the sun until the tube's shadow is even all round.",
        full_title="Direct sun (H_sun)",
    ),
    Step(
        Kind.H_SKY,
        "H_sky",
        "steps 16-22",
        "Fold the telescope away and level the diffuser, facing up, on IRRADIANCE. "
        "Shade it from the direct sun.",
        full_title="Shaded sky (H_sky)",
    ),
    Step(
        Kind.H_GLOBAL,
        "Global H",
        "step 31A",
        "Keep the diffuser level and facing up, on IRRADIANCE. "
        "Take the shade away and stand clear.",
        full_title="Sun and sky (H_global)",
    ),
    Step(
        Kind.SUN_ANGLE,
        "Sun angle",
        "step 23",
        "Keep the RPMI level, and turn it until the pin's shadow falls on the protractor.",
    ),
    Step(
        Kind.L_PANEL,
        "Panel",
        "section 2.2.2",
        "Lock the telescope on and select RADIANCE. "
        "Point straight down from a metre above the panel, clear of your shadow.",
        repeats=True,
    ),
    Step(
        Kind.L_TARGET,
        "Target",
        "steps 24-31",
        "Lock the telescope on and select RADIANCE. "
        "Point straight down at the target, clear of your shadow.",
        repeats=True,
    ),
    Step(
        Kind.L_SKY,
        "Sky radiance",
        "section 2.1.2.6",
        "Lock the telescope on and select RADIANCE. "
        "Aim at clear sky where you are told, or press z for a whole survey.",
        repeats=True,
    ),
)

RANGE_REMINDER = "Range to mid-scale; check the zero on each range."


def step_for(logs: Kind | EventKind) -> Step:
    """The step that logs that kind of observation or event."""
    return next(step for step in STEPS if step.logs is logs)
