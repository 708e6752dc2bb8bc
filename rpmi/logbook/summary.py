"""A session in brief, for listings."""

from dataclasses import dataclass
from datetime import datetime

from rpmi.records import Details, Session


@dataclass(frozen=True)
class SessionSummary:
    """What a listing shows of a session, found without reading its observations.

    Attributes
    ----------
    session, details
        The session, and the details that stand.
    observations, spectra
        How many observations it holds, replaced ones included, and how many field spectra.
    interrupted
        It was started in the field and never ended.
    began
        As `SessionLog.began`.
    """

    session: Session
    details: Details
    observations: int
    interrupted: bool
    spectra: int = 0
    began: datetime | None = None
