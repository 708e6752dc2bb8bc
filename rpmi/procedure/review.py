"""Where a session stands: its results, the findings on it, and its checklist."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from rpmi.core import RpmiError
from rpmi.procedure.steps import STEPS, Step
from rpmi.records import Event, EventKind, Kind, Observation, Overpass
from rpmi.reduction.calibration.solar_constant import solar_constant
from rpmi.reduction.clock import current_offset
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.export.overpass_geometry import choose_overpass
from rpmi.reduction.export.retrieval import RetrievedAtmosphere, retrieve_in_light
from rpmi.reduction.quality.causes import still_open, without_symptoms
from rpmi.reduction.quality.findings import Finding
from rpmi.reduction.quality.flags import all_findings
from rpmi.reduction.reflectance import Reflectance, reflectances_in
from rpmi.reduction.spectra.targets import TargetReflectance, target_reflectances
from rpmi.reduction.spectrum_reflectance import SpectrumReflectance, spectrum_reflectances


class Status(Enum):
    """How far a step has come."""

    TO_DO = auto()
    DONE = auto()
    SKIPPED = auto()
    FLAGGED = auto()


@dataclass(frozen=True)
class Progress:
    """A line of the checklist. `count` is the number of entries that stand for the step."""

    step: Step
    status: Status
    count: int


class Review:
    """Derived from the log alone, so a resumed session stands exactly where it stood."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self.light = Daylight(day)
        self._retrievals: dict[Overpass | None, RetrievedAtmosphere | RpmiError] = {}

    @property
    def overpasses_to_export(self) -> list[Overpass | None]:
        """The overpasses to export. None stands for the last sun reading."""
        return [*self.day.overpasses] or [None]

    def retrieved(self, overpass: Overpass | None) -> RetrievedAtmosphere:
        """The retrieval, which is slow and so is tried once, whether or not it fails."""
        if overpass not in self._retrievals:
            try:
                geometry = choose_overpass(self.day, overpass)
                self._retrievals[overpass] = retrieve_in_light(self.light, geometry)
            except RpmiError as error:
                self._retrievals[overpass] = error
        outcome = self._retrievals[overpass]
        if isinstance(outcome, RpmiError):
            raise outcome
        return outcome

    @cached_property
    def reflectances(self) -> list[Reflectance]:
        """The reflectance of each target and panel, by band and method."""
        return reflectances_in(self.light, panels=True)

    @cached_property
    def spectrum_reflectances(self) -> list[SpectrumReflectance]:
        """The reflectance of each field spectrum, by band."""
        return spectrum_reflectances(self.day) if self.day.log.spectra else []

    @cached_property
    def target_reflectances(self) -> list[TargetReflectance]:
        """The mean, spread and count of each target's field spectra, by band."""
        return target_reflectances(self.spectrum_reflectances)

    @cached_property
    def findings(self) -> list[Finding]:
        """All that the judge has on the readings, also what somebody has confirmed."""
        return all_findings(self.light)

    @cached_property
    def open_findings(self) -> list[Finding]:
        """Those that wait for the technician, without the mere symptoms of another."""
        return without_symptoms(still_open(self.findings, self.day.confirmed))

    @cached_property
    def doubted(self) -> frozenset[str]:
        """The `uid`s of the observations with a reading that is suspect or of no use."""
        day = self.day
        rows = day.all.row[day.suspect | ~day.usable]
        return frozenset(day.observations[row].uid for row in rows.tolist())

    @cached_property
    def has_h0_from_the_sun(self) -> bool:
        """Whether a Langley run, of this day or an earlier one, has calibrated every band."""
        day = self.day
        bands = [band for band in day.profile.bands if not band.is_water_channel]
        constants = [solar_constant(day, self.light.fits, band, day.date) for band in bands]
        return all(constant and constant.is_from_the_sun for constant in constants)

    @cached_property
    def last_read(self) -> Observation | None:
        """The standing observation that was logged last, of those that have bands."""
        return next((row for row in reversed(self.day.standing_observations) if row.readings), None)

    def true_seconds(self, entry: Observation | Event) -> float:
        """The POSIX time of `entry`, corrected for the clock."""
        if isinstance(entry, Observation):
            return float(self.day.seconds[self.day.row_of[entry.uid]])
        return entry.time.timestamp() + current_offset(self.day.log)

    def entry(self, uid: str) -> Observation | Event:
        """The session's observation or event with that `uid`, which must exist."""
        if uid in self.day.row_of:
            return self.day.observations[self.day.row_of[uid]]
        return next(event for event in self.day.log.events() if event.uid == uid)

    def taken(self, step: Step) -> list[Observation] | list[Event]:
        """What stands for a step, in the order logged."""
        day = self.day
        if isinstance(step.logs, EventKind):
            return day.log.events(step.logs)
        standing = day.standing_observations
        if step.logs is Kind.SUN_ANGLE:
            return [
                observation for observation in standing if observation.sun_elevation_deg is not None
            ]
        return [observation for observation in standing if observation.aim.kind is step.logs]

    def work_out(self) -> None:
        """Do all the slow work now, so that a screen can show the results without waiting."""
        _ = (self.open_findings, self.reflectances, self.spectrum_reflectances, self.light.fits)
        _ = (self.doubted, self.has_h0_from_the_sun, self.day.spectrum_findings)

    def checklist(self, findings: Iterable[Finding] = ()) -> list[Progress]:
        """A step is flagged if one of `findings` names a reading of it."""
        flagged = {subject for finding in findings for subject in finding.subjects}
        skipped = {event.subject for event in self.day.log.events(EventKind.SKIPPED)}
        checklist = []
        for step in STEPS:
            uids = {entry.uid for entry in self.taken(step)}
            if uids:
                status = Status.FLAGGED if uids & flagged else Status.DONE
            else:
                status = Status.SKIPPED if step.logs in skipped else Status.TO_DO
            checklist.append(Progress(step, status, len(uids)))
        return checklist
