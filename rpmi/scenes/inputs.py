"""What a user has to correct a scene with."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from rpmi.scenes.modelling.air_values import AirValues
from rpmi.scenes.per_pixel.angles import Angles

if TYPE_CHECKING:
    from rpmi.reduction import Day


class Sessions(Protocol):
    """The way to a logbook, which most methods never need to open."""

    def day_of(self, session_id: int | None) -> "Day":
        """The session with that id, or else the last."""

    def day_at(self, time: datetime | None, session_id: int | None) -> "Day":
        """The session with that id, or else the one that best fits a scene of that time."""

    def every_day(self) -> Iterable["Day"]:
        """All the logbook's sessions."""


@dataclass(frozen=True, kw_only=True)
class Inputs(AirValues):
    """What the user has to correct a scene with. Each method takes what it needs.

    The values of `AirValues` describe a given atmosphere. The visual range serves `history` too.
    """

    sessions: Sessions
    session_id: int | None = None
    params: Path | None = None
    """A parameter file."""
    force: bool = False
    """Use parameters and ground truth of another sensor, day or place."""
    reference: Path | None = None
    reference_params: Path | None = None
    targets: Path | None = None
    """For `match`: the other date's scene, its parameter file, and a GeoJSON file of targets."""
    keep_clouds: bool = False
    """Go without the cloud masks."""
    angles: Angles = Angles.PIXEL
    """Whose sun and view each pixel is corrected with."""
