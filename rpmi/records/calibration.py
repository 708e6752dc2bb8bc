"""Dated calibrations of instruments and panels."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from rpmi.records.stamps import new_uid, utc_now


class Calibrated(StrEnum):
    """What a `Calibration` is of: an instrument, or a reflectance panel."""

    INSTRUMENT = "instrument"
    PANEL = "panel"


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """An instrument's H0 or a panel's reflectance, in force from a date.

    Attributes
    ----------
    of, name
        Whether it is of an instrument or a panel, and the instrument's id or the panel's name.
    date
        The first day on which it is in force. Without one it always was.
    by_band
        By band name: an instrument's H0, the sun's irradiance above the atmosphere at 1 AU in W/m²,
        or a panel's reflectance as a fraction.
    uncertainties
        Standard uncertainties of `by_band` in the same unit, where they are known.
    spectrum
        A panel's certificate, as pairs of wavelength in nm and reflectance.
    source
        Where the values came from, in words or as a file's name.
    emulated
        It came from practice readings, and serves practice sessions only.
    home
        The `uid` of the logbook in which it was entered.
    added
        When it was entered.
    uid
        The record's name in every logbook. By default it is random.
    sessions
        The `uid`s of the sessions that it was made from. It is withdrawn while any of them is.
    id
        Its number in one logbook, or 0 until it is stored.
    """

    of: Calibrated
    name: str
    date: datetime.date | None = None
    by_band: Mapping[str, float] = field(default_factory=dict)
    uncertainties: Mapping[str, float] = field(default_factory=dict)
    spectrum: tuple[tuple[float, float], ...] = ()
    source: str = ""
    emulated: bool = False
    home: str = field(default="", compare=False)
    added: datetime.datetime = field(default_factory=utc_now, compare=False)
    uid: str = field(default_factory=new_uid, compare=False)
    sessions: tuple[str, ...] = ()
    id: int = field(default=0, compare=False)
