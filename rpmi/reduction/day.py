"""A session made ready for reduction: its readings, without those that the judge suspects."""

import datetime
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.arrays import FloatArray
from rpmi.logbook import Logbook
from rpmi.records import Calibration, Kind, Origin, Profile, SessionLog
from rpmi.reduction import uncertainty
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.profiles import find_profile, with_stations_channels
from rpmi.reduction.quality.causes import still_open
from rpmi.reduction.quality.changing_sky import change_during
from rpmi.reduction.quality.findings import (
    LEAVES_READINGS_SOUND,
    OF_THE_METER,
    Code,
    Finding,
)
from rpmi.reduction.quality.judgement import Judgement, judge
from rpmi.reduction.quality.spectrum_checks import SpectrumFindings, spectrum_findings
from rpmi.reduction.quality.sun_checks import mirrored_longitude_fits
from rpmi.reduction.series import Series

# A sound reading from farther away than this is no better than the suspect one.
_STANDS_IN_WITHIN_S = 3600


class Day(LoggedDay):
    """A session with true times, the sun's position, calibrated values and the judge's findings.

    Everything here is derived from the log and the calibrations; none of it is stored.

    Parameters
    ----------
    log
        The session, as `Logbook.read` gives it.
    profile
        The instrument's bands and K factors.
    calibrations
        Those of instruments and panels. The ones in force on the session's day are used.
    newest_calibration
        Whether calibrations that were made after the session apply to it too.
    """

    def __init__(
        self,
        log: SessionLog,
        profile: Profile,
        calibrations: Iterable[Calibration] = (),
        *,
        newest_calibration: bool = False,
    ) -> None:
        super().__init__(log, profile, calibrations, newest_calibration=newest_calibration)
        self._series: dict[tuple[Kind, str], Series] = {}

    @cached_property
    def judgement(self) -> Judgement:
        return judge(self)

    @cached_property
    def open_findings(self) -> list[Finding]:
        """The findings on the readings that nobody has confirmed."""
        return still_open(self.judgement.findings, self.confirmed)

    @cached_property
    def spectrum_findings(self) -> SpectrumFindings:
        """The open findings on each field spectrum, by its `key`. A sound one has no entry."""
        return spectrum_findings(self)

    def open_findings_on_whole_days(self, when: datetime.date | None = None) -> list[Finding]:
        """Those that name no row: on that day, or on any day of the session."""
        return [
            finding
            for finding in self._without_subjects
            if when is None or finding.date in (None, when)
        ]

    @cached_property
    def _without_subjects(self) -> list[Finding]:
        return [finding for finding in self.open_findings if not finding.subjects]

    def has_slip(self, subjects: Iterable[str]) -> bool:
        """Whether one of those observations is in doubt for more than the meter's own state."""
        mild, subjects = OF_THE_METER | LEAVES_READINGS_SOUND, set(subjects)
        return any(
            finding.code not in mild and not subjects.isdisjoint(finding.subjects)
            for finding in self.open_findings
        )

    @cached_property
    def suspect(self) -> NDArray[np.bool_]:
        """For each reading, whether an open finding casts doubt on its value."""
        spared = set(LEAVES_READINGS_SOUND)
        if Code.WRONG_H0 in {finding.code for finding in self.judgement.findings}:
            spared.add(Code.ABOVE_H0)
        doubted = {
            (uid, band)
            for finding in self.open_findings
            if finding.code not in spared
            for uid in finding.subjects
            for band in finding.bands or self.profile.band_names
        }
        if not doubted:
            return np.zeros(len(self.readings), dtype=bool)
        return np.array(
            [(row.uid, read.band) in doubted for row in self.observations for read in row.readings],
            dtype=bool,
        )

    def series(self, kind: Kind, band: str) -> Series:
        """The readings of one kind and band that results are made from, in order of time.

        A suspect reading is left out, unless there is no sound one near it to take its place.
        """
        if (kind, band) not in self._series:
            readings = self.readings_of(kind, band, self.usable)
            sound = readings[~self.suspect[readings.position]]
            if 0 < len(sound) < len(readings):
                gap_s = np.abs(sound.seconds[sound.nearest(readings.seconds)] - readings.seconds)
                readings = readings[
                    ~self.suspect[readings.position] | (gap_s > _STANDS_IN_WITHIN_S)
                ]
            self._series[kind, band] = readings
        return self._series[kind, band]

    def sound_series(self, kind: Kind, band: str) -> Series:
        """As `series`, but without any suspect reading."""
        readings = self.series(kind, band)
        return readings[~self.suspect[readings.position]]

    def cloud_change(self, seconds: ArrayLike) -> FloatArray:
        """How far cloud moved the light at those times, as a relative standard deviation."""
        return change_during(self.judgement.spells, seconds)

    def sky_change(self, seconds: ArrayLike, read_s: ArrayLike) -> FloatArray:
        """The relative uncertainty of the light at `seconds`, from a reading at `read_s`."""
        by_haze = self.judgement.restlessness * uncertainty.sky_change(np.subtract(seconds, read_s))
        by_cloud = np.maximum(self.cloud_change(seconds), self.cloud_change(read_s))
        return np.asarray(np.hypot(by_haze, by_cloud))


def wrong_longitude(day: Day) -> Finding | None:
    """The finding, if the sun contradicts the longitude's sign and no clock explains that."""
    if not mirrored_longitude_fits(day):
        return None
    return next((found for found in day.open_findings if found.code is Code.WRONG_LONGITUDE), None)


def load_day(
    logbook: Logbook, session_id: int | None = None, *, newest_calibration: bool = False
) -> Day:
    """Read a session from a logbook, ready for reduction.

    Parameters
    ----------
    logbook
        An open logbook. The result does not need it to stay open.
    session_id
        The session's number. The default is the session that was added last.
    newest_calibration
        Whether calibrations that were made after the session apply to it too.

    Returns
    -------
    The day, for `reflectances`, `langley_fits` and `parameter_set`.
    """
    log = logbook.read(session_id)
    profile = find_profile(logbook.profiles(), log.session.instrument)
    if log.session.origin is Origin.AERONET:
        profile = with_stations_channels(profile, log)
    return Day(log, profile, logbook.calibrations(), newest_calibration=newest_calibration)
