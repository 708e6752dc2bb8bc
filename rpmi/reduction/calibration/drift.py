"""How an instrument drifts or a panel fades, from one calibration to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

from rpmi.records import Calibration, Profile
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
    first: dict[tuple[bool, str], float] = {}
    found = []
    for one in history:
        weighted = {band.name: value_in_band(one, profile, band) for band in profile.bands}
        values = dict(one.by_band) or {
            b: value for b, value in weighted.items() if value is not None
        }
        earlier = {band: first.get((one.emulated, band)) for band in values}
        moved = {b: round(100 * (values[b] / was - 1), 2) for b, was in earlier.items() if was}
        first = {(one.emulated, band): value for band, value in values.items()} | first
        date = str(one.date) if one.date else None
        found.append(Change(one.name, date, values, moved, one.source, one.emulated))
    return found
