"""Bringing another logbook's records into this one. Doing it again adds nothing."""

import hashlib
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace

from rpmi.logbook.book import Logbook
from rpmi.logbook.reconcile import Joined, joined_edits
from rpmi.logbook.rows import profile_to_json
from rpmi.logbook.standing import Standing
from rpmi.records import (
    Amendment,
    AmendmentKind,
    Calibrated,
    Calibration,
    Observation,
    Profile,
    Session,
    SessionLog,
)
from rpmi.records.place import move_text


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
        calibrations = source.calibrations(include_withdrawn=True)
        withdrawn = {c.uid for c in calibrations} - {c.uid for c in source.calibrations()}
        names = merge_library(target, source.profiles().values(), calibrations, merged, withdrawn)
        _merge_sites(target, source, merged)
        for session in source.sessions(include_withdrawn=True):
            entries = source.read(session.id, include_withdrawn=True).entries
            merge_session(target, SessionLog(_as_logged(session), entries), names, merged)
        _merge_amendments(target, source.amendments(), names, merged)
    return merged


def _as_logged(session: Session) -> Session:
    return replace(session, instrument=session.logged_instrument, changed_from="")


def _merge_sites(target: Logbook, source: Logbook, merged: Merged) -> None:
    known_sites = target.sites()
    for name, site in source.sites().items():
        known = known_sites.get(name)
        if known is None or site.added > known.added:
            target.add_site(site)
            merged.other_entries += 1
            if known and (move := move_text(known.place, site.place)):
                merged.remarks.append(f"The remembered site {name} moves {move}.")


def _merge_amendments(
    target: Logbook, amendments: Iterable[Amendment], names: dict[str, str], merged: Merged
) -> None:
    ours = target.amendments()
    theirs = [
        replace(amendment, instrument=names.get(amendment.instrument, amendment.instrument))
        for amendment in amendments
    ]
    our_uids, their_uids = ({amendment.uid for amendment in side} for side in (ours, theirs))
    new = [amendment for amendment in theirs if amendment.uid not in our_uids]
    for amendment in new:
        target.add_amendment(amendment)
    merged.other_entries += len(new)
    changed_here = {
        amendment.subject
        for amendment in ours
        if amendment.uid not in their_uids and amendment.kind is AmendmentKind.INSTRUMENT
    }
    changed_there = {a.subject for a in new if a.kind is AmendmentKind.INSTRUMENT}
    before, there, after = Standing(ours), Standing(theirs), Standing([*ours, *new])
    sessions = target.sessions(include_withdrawn=True)
    for session in sessions:
        old, rival = (side.amended(_as_logged(session)).instrument for side in (before, there))
        if session.uid in changed_here & changed_there and old != rival:
            dropped = rival if session.instrument == old else old
            merged.remarks.append(
                f"Session {session.id} was amended in both logbooks, and only one version of its "
                f"instrument stands: {session.instrument}, not {dropped}."
            )
        elif session.instrument != old:
            merged.remarks.append(
                f"Session {session.id} is now of instrument {session.instrument}, not {old}."
            )
    records: list[Session | Calibration] = [*sessions, *target.calibrations(include_withdrawn=True)]
    amended_there = {a.subject for a in new if a.kind is not AmendmentKind.INSTRUMENT}
    for record in records:
        was_out, is_out_there, is_out = (bool(s.withdrawal(record)) for s in (before, there, after))
        state = "withdrawn" if is_out else "in use"
        if is_out != was_out:
            merged.remarks.append(f"{_title(record)} is now {state}, as in the other logbook.")
        elif is_out != is_out_there and record.uid in amended_there:
            merged.remarks.append(
                f"{_title(record)} was amended in both logbooks, and stays {state}."
            )


def _title(record: Session | Calibration) -> str:
    if isinstance(record, Session):
        return f"Session {record.id}"
    return f"Calibration {record.id} of {record.of} {record.name}"


def merge_library(
    target: Logbook,
    profiles: Iterable[Profile],
    calibrations: Iterable[Calibration],
    merged: Merged,
    withdrawn: Container[str] = (),
) -> dict[str, str]:
    """Returns the id that each profile has in `target`. `withdrawn` holds calibrations' uids."""
    names = {profile.id: _merge_profile(target, profile, merged) for profile in profiles}
    present = target.calibrations(include_withdrawn=True)
    in_force = target.calibrations()
    for calibration in calibrations:
        if any(calibration.uid == other.uid for other in present):
            continue
        if calibration.of is Calibrated.INSTRUMENT:
            calibration = replace(calibration, name=names.get(calibration.name, calibration.name))
        if calibration.uid not in withdrawn and any(_rivals(calibration, c) for c in in_force):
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
    ours = target.read(session.id, include_withdrawn=True)
    present = {entry.uid for entry in ours.entries}
    new = [entry for entry in log.entries if entry.uid not in present]
    joined = list(joined_edits(ours, log))
    target.add(session.id, [*new, *(edits.version for edits in joined)])
    merged.remarks += _conflicts(ours, SessionLog(session, tuple(new)), joined)
    observations = sum(isinstance(entry, Observation) for entry in new)
    merged.observations += observations
    merged.other_entries += len(new) - observations
    return session


def _conflicts(ours: SessionLog, new: SessionLog, joined: Iterable[Joined]) -> Iterator[str]:
    """What was changed one way here and another way there. Both changes are kept."""
    where = f"Session {ours.session.id} was amended in both logbooks"
    replaced = {observation.replaces for observation in ours.observations} - {None}
    for rival in new.observations:
        if rival.replaces in replaced:
            yield (
                f"{where}: {rival.aim.label} of {rival.time:%H:%M:%S} now stands twice. "
                "Leave one out with rpmi session exclude."
            )
    for edits in joined:
        for clash in edits.clashes:
            yield (
                f"{where}, and only one version of {edits.subject} {clash.field} stands: "
                f"{_value_text(clash.kept)}, not {_value_text(clash.dropped)}."
            )


def _value_text(value: object) -> str:
    if value in (None, ""):
        return "nothing"
    return f"{value:.10g}" if isinstance(value, float) else f'"{value}"'
