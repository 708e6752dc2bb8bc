"""How an instrument drifts or a panel fades, from one calibration to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

from rpmi.records import Calibration, Profile
from rpmi.records.colours import by_colour_nm
from rpmi.reduction.calibration.in_force import value_in_band


@dataclass(frozen=True)
class Change:
    name: str
    date: str | None
    values: dict[str, float]
    change_percent: dict[str, float]
    """Since the first calibration that has the band."""
    source: str
    emulated: bool


def changes(history: Sequence[Calibration], profile: Profile) -> list[Change]:
    """`history` is one thing's, oldest first. A certificate is shown in the profile's bands."""
    first_values: dict[tuple[bool, str], float] = {}
    found = []
    for calibration in history:
        values, moved = _values_by_band(calibration, profile), {}
        for band, value in values.items():
            # Practice calibrations and real ones are never compared with each other.
            key = (calibration.emulated, band)
            if first := first_values.get(key):
                moved[band] = round(100 * (value / first - 1), 2)
            first_values.setdefault(key, value)
        date = str(calibration.date) if calibration.date else None
        found.append(
            Change(calibration.name, date, values, moved, calibration.source, calibration.emulated)
        )
    return found


def _values_by_band(calibration: Calibration, profile: Profile) -> dict[str, float]:
    if calibration.by_band and not by_colour_nm(calibration.by_band):
        return dict(calibration.by_band)
    weighted = {band.name: value_in_band(calibration, profile, band) for band in profile.bands}
    return {band: value for band, value in weighted.items() if value is not None}
