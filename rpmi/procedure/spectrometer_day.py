"""Where a day with a spectrometer stands: its folder, its target and its panel, from the log."""

from datetime import datetime

from rpmi.records import Event, EventKind, Origin, SessionLog
from rpmi.reduction.quality.spectrum_checks import REFERENCE_LASTS_S

WHITE_REFERENCE = "white reference"


def watch_event(log: SessionLog) -> Event | None:
    """The event that began the watch on the session's present folder, if it has one."""
    return next(reversed(log.events(EventKind.WATCHED)), None)


def has_no_radiometer(log: SessionLog) -> bool:
    """Whether it is a spectrometer's own session."""
    return log.session.origin is Origin.SPECTRUM


def named(log: SessionLog, kind: EventKind, at: datetime | None = None) -> str:
    """The target or the panel that was named last, or last before the laptop's time `at`.

    So a file that is slow to come in keeps its target, though the next has been named since.
    """
    events = log.events(kind)
    before = [event for event in events if at is None or event.time <= at]
    return before[-1].text if before else events[0].text if events else ""


def known_targets(log: SessionLog) -> list[str]:
    """The names that the session has given to targets, the newest first."""
    names = [observation.aim.target for observation in log.observations]
    names += [event.text for event in log.events(EventKind.TARGET_NAMED)]
    return list(dict.fromkeys(filter(None, reversed(names))))


def as_known(log: SessionLog, name: str) -> str:
    """`name` as the session spells it already, so that Grass and grass are one target."""
    return next((old for old in known_targets(log) if old.casefold() == name.casefold()), name)


def reference_age_s(log: SessionLog, now: datetime) -> float | None:
    """The white reference's age at the true time `now`, by what the last spectrum says of it."""
    last = next(reversed(log.spectra), None)
    if last is None or last.time is None or last.reference_age_s is None:
        return None
    return last.reference_age_s + max((now - last.time).total_seconds(), 0)


def is_old(reference_age_s: float) -> bool:
    """Whether the judge would object to a spectrum against a white reference of that age."""
    return reference_age_s > REFERENCE_LASTS_S
