"""What stands once the amendments are applied: what is withdrawn, and each session's instrument."""

from collections.abc import Iterable
from dataclasses import replace

from rpmi.records import Amendment, AmendmentKind, Calibration, Session


class Standing:
    """Of a subject's amendments, the highest revision stands, and so every laptop agrees."""

    def __init__(self, amendments: Iterable[Amendment]) -> None:
        self._status: dict[str, Amendment] = {}
        self._instruments: dict[str, str] = {}
        for amendment in sorted(amendments, key=lambda change: (change.revision, change.uid)):
            if amendment.kind is AmendmentKind.INSTRUMENT:
                self._instruments[amendment.subject] = amendment.instrument
            else:
                self._status[amendment.subject] = amendment

    def withdrawal(self, record: Session | Calibration) -> Amendment | None:
        """What keeps the record out, if anything. A calibration goes with its sessions."""
        sources = record.sessions if isinstance(record, Calibration) else ()
        for subject in (record.uid, *sources):
            amendment = self._status.get(subject)
            if amendment and amendment.kind is AmendmentKind.WITHDRAWN:
                return amendment
        return None

    def amended(self, session: Session) -> Session:
        """The session as it was stored, with the instrument that it has now."""
        instrument = self._instruments.get(session.uid, session.instrument)
        if instrument == session.instrument:
            return session
        return replace(session, instrument=instrument, changed_from=session.instrument)


def how_to_restore(session: Session) -> str:
    """A sentence with the command that brings back a withdrawn session."""
    return f"Bring it back with: rpmi session restore --session {session.id}"
