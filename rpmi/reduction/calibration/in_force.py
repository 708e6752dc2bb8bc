"""Which calibration applies."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from rpmi.core import RpmiError
from rpmi.formats.cells.text import same_name
from rpmi.logbook import Logbook
from rpmi.records import Band, Calibrated, Calibration, Origin, Profile, Session
from rpmi.records.colours import value_by_colour
from rpmi.records.spectrum import spectrum_of
from rpmi.reduction.profiles import spectral_band

OLD_AFTER_DAYS = 365
AGEING_PER_YEAR = 0.01  # our judgement: how far H0 may move, as a relative standard deviation


@dataclass(frozen=True)
class Calibrations:
    """Those that one session may use. With `newest`, later ones count as well."""

    records: tuple[Calibration, ...]
    home: str = ""
    newest: bool = False

    @classmethod
    def for_session(
        cls, records: Iterable[Calibration], session: Session, newest: bool = False
    ) -> "Calibrations":
        practice = session.origin is Origin.EMULATED
        return cls(tuple(c for c in records if practice or not c.emulated), session.home, newest)

    def history(self, of: Calibrated, name: str) -> list[Calibration]:
        """Oldest first. Of one date, the session's own logbook's come last, and then the latest."""
        records = [
            record for record in self.records if record.of is of and same_name(record.name, name)
        ]
        return sorted(
            records, key=lambda record: (record.date or date.min, record.home == self.home)
        )

    def in_force(self, of: Calibrated, name: str, day: date) -> Calibration | None:
        begun = [
            record
            for record in self.history(of, name)
            if self.newest or (record.date or day) <= day
        ]
        return begun[-1] if begun else None

    def of_panel(self, name: str, day: date) -> Calibration | None:
        """The one in force; failing that, the first made after that day."""
        later = self.history(Calibrated.PANEL, name)[:1]
        return self.in_force(Calibrated.PANEL, name, day) or next(iter(later), None)


def certificate(logbook: Logbook, panel: str) -> Calibration:
    """The panel's newest that is a spectrum."""
    known = Calibrations(tuple(logbook.calibrations())).history(Calibrated.PANEL, panel)
    if not (certified := [record for record in known if record.spectrum]):
        raise RpmiError(f"Panel {panel} has no certificate. Add it: rpmi panel add {panel} FILE")
    return certified[-1]


def age_warning(calibration: Calibration, day: date) -> str | None:
    subject = f"The calibration of {calibration.of} {calibration.name}"
    age = (day - (calibration.date or day)).days
    if age > OLD_AFTER_DAYS:
        return f"{subject} is old: {age} days on {day}."
    return f"{subject} dates from {calibration.date}, after this session." if age < 0 else None


def value_in_band(calibration: Calibration, profile: Profile, band: Band) -> float | None:
    """The calibration's value for a band; None if it does not cover the band."""
    labels = list(calibration.by_band)
    for label, name in zip(labels, profile.match_bands(labels), strict=True):
        if name == band.name:
            return calibration.by_band[label]
    spectral = spectral_band(profile, band)
    if not calibration.spectrum:
        middle_nm = spectral.wavelength_nm if spectral else band.center_nm
        return value_by_colour(calibration.by_band, middle_nm)
    spectrum, shape = spectrum_of(calibration.spectrum), spectral or band
    if not spectrum.covers(shape.limits_nm, shape.response):
        return None
    return spectrum.band_mean(shape.limits_nm, sunlit=True, response=shape.response)
