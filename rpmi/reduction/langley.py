"""Langley fits for each local half day and band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from rpmi.core import LangleyFit, RpmiError, fit_langley
from rpmi.core.arrays import FloatArray
from rpmi.core.langley import AIR_MASS_WINDOW
from rpmi.records import Band, Calibrated, Kind, Origin
from rpmi.reduction.day import Day
from rpmi.reduction.series import Series
from rpmi.sun import sun_position

HALVES_AGREE_WITHIN = 0.02


@dataclass(frozen=True, eq=False)
class HalfDayFit:
    date: date
    half: str
    """`am` or `pm`, by local solar noon."""
    band: str
    air_mass: FloatArray
    h_sun_1au: FloatArray
    """The readings between air mass 2 and 6."""
    fit: LangleyFit | None
    """Its `h0` is at 1 AU. None if there is no line to draw."""
    water_channel: bool = False
    computed: bool = False
    """The readings come from published depths, so their H0 is known exactly."""

    @property
    def refusal(self) -> str | None:
        if self.computed:
            return "not needed: these readings are computed from published depths"
        if self.water_channel:
            return "a water vapour channel, whose line is curved"
        if self.fit is None:
            return f"too short: {len(self.air_mass)} reading(s) between air mass 2 and 6"
        return self.fit.refusal

    @property
    def accepted(self) -> bool:
        return self.refusal is None


def langley_fits(day: Day) -> list[HalfDayFit]:
    """One fit for each half day and band in which the sun was read."""
    fits = [fit for band in day.profile.bands for fit in _band_fits(day, band)]
    return sorted(fits, key=lambda fit: (fit.date, fit.half))


def _band_fits(day: Day, band: Band) -> Iterator[HalfDayFit]:
    beam = day.series(Kind.H_SUN, band.name)
    beam = beam[np.isfinite(beam.air_mass)]
    if day.details.place is None and len(beam):  # outside the protractor's span, angles are stale
        times = day.protractor[0]
        beam = beam[(beam.seconds > times[0] - 60) & (beam.seconds < times[-1] + 60)]
    dates = np.array([day.local_date(seconds).toordinal() for seconds in beam.seconds])
    for ordinal in np.unique(dates):
        whole_day = beam[dates == ordinal]
        morning = _is_morning(day, whole_day)
        for half, in_half in (("am", morning), ("pm", ~morning)):
            if in_half.any():
                fit = _fit(date.fromordinal(ordinal), half, band, whole_day[in_half])
                yield replace(fit, computed=day.log.session.origin is Origin.AERONET)


def _is_morning(day: Day, beam: Series) -> NDArray[np.bool_]:
    if place := day.details.place:
        return sun_position(beam.seconds, place).hour_angle_deg < 0
    highest = int(np.argmin(beam.zenith_deg))
    return np.asarray((beam.seconds <= beam.seconds[highest]) & (highest > 0 or len(beam) == 1))


def _fit(when: date, half: str, band: Band, beam: Series) -> HalfDayFit:
    beam = beam[(beam.air_mass >= AIR_MASS_WINDOW[0]) & (beam.air_mass <= AIR_MASS_WINDOW[1])]
    at_1au = beam.value * beam.distance_au**2
    try:
        fit = fit_langley(beam.air_mass, at_1au)
    except RpmiError:
        fit = None
    return HalfDayFit(when, half, band.name, beam.air_mass, at_1au, fit, band.is_water_channel)


def surprises(day: Day, fits: Sequence[HalfDayFit]) -> list[str]:
    """Haze that changes smoothly leaves the line straight; only a known H0 shows it."""
    known = day.calibrations.in_force(Calibrated.INSTRUMENT, day.profile.id, day.date)
    expected = known.by_band if known else {band.name: band.h0 for band in day.profile.bands}
    gaps = [
        one.fit.h0 / h0 - 1
        for one in fits
        if one.fit and one.accepted and (h0 := expected.get(one.band))
    ]
    worst = max(gaps, key=abs, default=0.0)
    if abs(worst) <= (0.12 if day.profile.built_in and not known else 0.05):
        return []
    against = "calibration" if known else "profile"
    return [
        f"The Langley H0 is {worst:+.0%} from the {against}'s: the haze drifted, or the unit has."
    ]


def disagreements(fits: Sequence[HalfDayFit]) -> list[str]:
    """A warning for each day whose morning and afternoon give different H0."""
    h0 = {(one.date, one.half, one.band): one.fit.h0 for one in fits if one.fit and one.accepted}
    gaps: dict[date, dict[str, float]] = {}
    for (when, half, band), morning in h0.items():
        if half == "am" and (when, "pm", band) in h0:
            gap = abs(h0[when, "pm", band] / morning - 1)
            if gap > HALVES_AGREE_WITHIN:
                gaps.setdefault(when, {})[band] = gap
    return [
        f"Morning and afternoon disagree on {when}: their H0 differ by up to "
        f"{max(by_band.values()):.1%} (bands {', '.join(by_band)}). The haze changed during the "
        "day, so neither half is a sure calibration."
        for when, by_band in gaps.items()
    ]
