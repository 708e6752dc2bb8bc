"""Taking a session or a calibration back, and changing a session's instrument."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from rpmi.records.stamps import new_uid, utc_now


class AmendmentKind(StrEnum):
    """What an `Amendment` does.

    Attributes
    ----------
    WITHDRAWN
        It takes a session or a calibration out of all listings and results.
    RESTORED
        It brings a withdrawn one back.
    INSTRUMENT
        It gives a session another instrument.
    """

    WITHDRAWN = "withdrawn"
    RESTORED = "restored"
    INSTRUMENT = "instrument"


@dataclass(frozen=True, kw_only=True)
class Amendment:
    """One change to a whole session or calibration. The record that it changes stays as it was.

    Attributes
    ----------
    subject
        The `uid` of the session or the calibration.
    kind
        What is changed.
    instrument
        The id of the session's new instrument, if that is the change.
    reason
        Why, in the user's words.
    added
        When the change was made.
    revision
        Counts the subject's changes, since a laptop's clock cannot be trusted to order them.
    uid
        The record's name in every logbook. By default it is random.
    """

    subject: str
    kind: AmendmentKind
    instrument: str = ""
    reason: str = ""
    added: datetime = field(default_factory=utc_now)
    revision: int = 0
    uid: str = field(default_factory=new_uid)
