"""Bringing another logbook's records into this one. Doing it again adds nothing."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from rpmi.logbook.book import Logbook
from rpmi.logbook.rows import profile_to_json
from rpmi.records import Calibrated, Calibration, Observation, Profile, Session, SessionLog


@dataclass
class Merged:
    sessions: int = 0
    observations: int = 0
    other_entries: int = 0
    remarks: list[str] = field(default_factory=list)


def merge(target: Logbook, source: Logbook) -> Merged:
    """All of `source` or, on any error, none of it."""
    merged = Merged()
    with target.transaction(), source.transaction(writing=False):
        names = merge_library(target, source.profiles().values(), source.calibrations(), merged)
        known_sites = target.sites()
        for name, site in source.sites().items():
            if name not in known_sites or site.added > known_sites[name].added:
                target.add_site(site)
                merged.other_entries += 1
        for session in source.sessions():
            merge_session(target, source.read(session.id), names, merged)
    return merged


def merge_library(
    target: Logbook,
    profiles: Iterable[Profile],
    calibrations: Iterable[Calibration],
    merged: Merged,
) -> dict[str, str]:
    """Returns the id that each profile has in `target`."""
    names = {profile.id: _merge_profile(target, profile, merged) for profile in profiles}
    present = target.calibrations()
    for calibration in calibrations:
        if any(calibration.uid == other.uid for other in present):
            continue
        if calibration.of is Calibrated.INSTRUMENT:
            calibration = replace(calibration, name=names.get(calibration.name, calibration.name))
        if any(_rivals(calibration, other) for other in present):
            merged.remarks.append(
                f"Both logbooks calibrate {calibration.of} {calibration.name} differently; where "
                "the dates are equal, each session keeps its own laptop's."
            )
        target.add_calibration(calibration)
        merged.other_entries += 1
    return names


def _rivals(one: Calibration, other: Calibration) -> bool:
    same_thing = (one.of, one.name, one.emulated) == (other.of, other.name, other.emulated)
    return same_thing and one.home != other.home and one != other


def _merge_profile(target: Logbook, profile: Profile, merged: Merged) -> str:
    """Another instrument under a name already taken gets a longer one, the same each time."""
    present = target.profiles()
    if present.get(profile.id, profile) != profile:
        mark = hashlib.sha256(profile_to_json(profile).encode()).hexdigest()[:6]
        taken, profile = profile.id, replace(profile, id=f"{profile.id}-{mark}")
        if profile.id not in present:
            merged.remarks.append(
                f"Instrument {taken} differs here, so it came in as {profile.id}."
            )
    if profile.id not in present:
        target.add_profile(profile)
        merged.other_entries += 1
    return profile.id


def merge_session(
    target: Logbook, log: SessionLog, instrument_names: dict[str, str], merged: Merged
) -> Session:
    session = target.find_session(log.session.uid)
    if session is None:
        name = instrument_names.get(log.session.instrument, log.session.instrument)
        session = target.add_session(SessionLog(replace(log.session, instrument=name)))
        merged.sessions += 1
    ours = target.read(session.id)
    present = {entry.uid for entry in ours.entries}
    new = [entry for entry in log.entries if entry.uid not in present]
    target.add(session.id, new)
    merged.remarks += _conflicts(ours, log, SessionLog(session, tuple(new)))
    observations = sum(isinstance(entry, Observation) for entry in new)
    merged.observations += observations
    merged.other_entries += len(new) - observations
    return session


def _conflicts(ours: SessionLog, theirs: SessionLog, new: SessionLog) -> Iterator[str]:
    """What was changed one way here and another way there. Both changes are kept."""
    where = f"Session {ours.session.id} was amended in both logbooks"
    replaced = {one.replaces for one in ours.observations} - {None}
    for rival in (one for one in new.observations if one.replaces in replaced):
        yield (
            f"{where}: {rival.aim.label} of {rival.time:%H:%M:%S} now stands twice. "
            "Leave one out with rpmi session exclude."
        )
    only_ours = ours.details.uid not in {entry.uid for entry in theirs.entries}
    if (
        ours.entries
        and only_ours
        and theirs.details in new.entries
        and ours.details != theirs.details
    ):
        yield f"{where}, and only one version of its site and weather stands."
