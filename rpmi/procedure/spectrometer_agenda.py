"""What to do next on a day with a spectrometer and no radiometer."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property

from rpmi.procedure.agenda import PACK_UP, SET_OVERPASS, Agenda
from rpmi.procedure.spectrometer_day import named
from rpmi.procedure.tasks import Action, Purpose, Task
from rpmi.records import EventKind, FieldSpectrum, Overpass
from rpmi.reduction.spectra.examination import is_white_reference
from rpmi.reduction.spectra.standing import standing_spectra

# These are our judgement.
_WHITE_BEFORE = timedelta(minutes=5)
_TARGET_BEFORE = timedelta(minutes=2)
_WHITE_AFTER = timedelta(minutes=5)
_ASKED_UNTIL = timedelta(minutes=30)

_NAME_TARGET = Task(
    key="target",
    action=Action.NAME_TARGET,
    headline="Name target",
    title="Name the first target",
    reason="until then, spectra keep their files' names",
    instruction="Let the spectrometer warm up. Optimise it and take a white reference. "
    "Then save spectra in the maker's software, as usual.",
)
_MEASURE = Task(
    key="measure",
    action=Action.NAME_TARGET,
    is_optional=True,
    headline="Measure",
    title="Name the next target",
    reason="or go on saving spectra of this one",
    instruction="Save spectra in the maker's software, each at a new spot of the target. "
    "Take a new white reference every few minutes, and whenever the light changes.",
)
_WHITE = Task(
    key="white",
    action=Action.PUT_PROMPT_AWAY,
    headline="White ref",
    title="Take a white reference",
    reason="just before the pass",
    instruction="Hold the probe over the level panel, clear of your shadow. "
    "Optimise, take a new white reference, and save a scan of the panel.",
)
_TARGET = Task(
    key="spectra",
    action=Action.PUT_PROMPT_AWAY,
    purpose=Purpose.BRACKET,
    headline="Target",
    title="Measure the target",
    reason="for the pass",
    instruction="Save spectra of the main target, each at a new spot, until the pass is over.",
)
_WHITE_CHECK = Task(
    key="white check",
    action=Action.PUT_PROMPT_AWAY,
    headline="Scan panel",
    title="Scan the white panel",
    reason="after the pass",
    instruction="Save a scan of the panel before you take a new reference. "
    "It shows how far the light has drifted.",
)


class SpectrometerAgenda(Agenda):
    """The maker's software takes the spectra, so a prompt goes away when its spectrum comes in."""

    def next_task(self, now: datetime) -> Task:
        log = self._day.log
        tasks = [task for task in self.timed_tasks(now) if task.is_due(now)]
        if not named(log, EventKind.TARGET_NAMED):
            tasks.append(_NAME_TARGET)
        if not self._day.overpasses:
            tasks.append(SET_OVERPASS)
        tasks.append(_MEASURE)
        return next((task for task in tasks if task.key not in self._skipped), PACK_UP)

    def timed_tasks(self, now: datetime) -> list[Task]:
        tasks = (task for overpass in self._day.overpasses for task in self._prompts(overpass, now))
        return [task for task in tasks if task.key not in self._skipped]

    @cached_property
    def _spectra(self) -> list[tuple[datetime, FieldSpectrum]]:
        return [(scan.time, scan) for scan in standing_spectra(self._day) if scan.time]

    def _prompts(self, overpass: Overpass, now: datetime) -> Iterator[Task]:
        at = overpass.time
        stretches = (
            (_WHITE, at - _WHITE_BEFORE, at - _TARGET_BEFORE, self._references),
            (_TARGET, at - _TARGET_BEFORE, at + _ASKED_UNTIL, self._target_scans),
            (_WHITE_CHECK, at + _WHITE_AFTER, at + _ASKED_UNTIL, self._white_scans),
        )
        for task, due, end, done_at in stretches:
            start = min(due, at)
            if now < end and not any(start <= time <= end for time in done_at):
                reason = f"{task.reason}; Enter puts this away"
                yield replace(task, key=f"{task.key} {overpass.uid}", due=due, reason=reason)

    @cached_property
    def _white_scans(self) -> list[datetime]:
        return [time for time, scan in self._spectra if is_white_reference(scan)]

    @cached_property
    def _target_scans(self) -> list[datetime]:
        return [time for time, scan in self._spectra if not is_white_reference(scan)]

    @cached_property
    def _references(self) -> list[datetime]:
        """When each was taken. Where a file does not tell, a scan of the panel stands for it."""
        return [
            time - timedelta(seconds=scan.reference_age_s or 0)
            for time, scan in self._spectra
            if scan.reference_age_s is not None or is_white_reference(scan)
        ]
