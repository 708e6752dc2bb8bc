"""Taking a session or a calibration back, and changing a session's instrument."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from rpmi.records.stamps import new_uid, utc_now


class AmendmentKind(StrEnum):
    WITHDRAWN = "withdrawn"
    RESTORED = "restored"
    INSTRUMENT = "instrument"


@dataclass(frozen=True, kw_only=True)
class Amendment:
    """One change to a whole session or calibration. The record that it changes stays as it was."""

    subject: str
    """The `uid` of the session or the calibration."""
    kind: AmendmentKind
    instrument: str = ""
    """The session's new instrument, if that is the change."""
    reason: str = ""
    added: datetime = field(default_factory=utc_now)
    revision: int = 0
    """Counts the subject's changes, since a laptop's clock cannot be trusted to order them."""
    uid: str = field(default_factory=new_uid)
