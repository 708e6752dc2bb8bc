"""Dated calibrations of instruments and panels."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from rpmi.records.stamps import new_uid, utc_now


class Calibrated(StrEnum):
    INSTRUMENT = "instrument"
    PANEL = "panel"


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """An instrument's H0 at 1 AU in W/m², or a panel's reflectance, by band name."""

    of: Calibrated
    name: str
    date: datetime.date | None = None
    """The first day on which it is in force; without one it always was."""
    by_band: Mapping[str, float] = field(default_factory=dict)
    uncertainties: Mapping[str, float] = field(default_factory=dict)
    """Standard uncertainties of `by_band`, where they are known."""
    spectrum: tuple[tuple[float, float], ...] = ()
    """A panel's certificate: nanometres and reflectance."""
    source: str = ""
    emulated: bool = False
    """It came from practice readings, and serves practice sessions only."""
    home: str = field(default="", compare=False)
    """The logbook in which it was entered."""
    added: datetime.datetime = field(default_factory=utc_now, compare=False)
    uid: str = field(default_factory=new_uid, compare=False)
    sessions: tuple[str, ...] = ()
    """The `uid`s of the sessions that it was made from. It is withdrawn while any of them is."""
    id: int = field(default=0, compare=False)
    """Its number in one logbook, once it is stored."""
