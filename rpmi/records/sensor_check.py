"""A sensor's reading of a site, beside the prediction."""

from dataclasses import dataclass, field
from datetime import datetime

from rpmi.records.stamps import new_uid


@dataclass(frozen=True, kw_only=True)
class SensorCheck:
    """What a sensor saw of a session's site in one band, and what it should have, in W/m²/sr."""

    time: datetime
    scene: str
    sensor: str
    band: str
    site: str
    source: str
    predicted: float
    observed: float
    uncertainty: float
    """Relative, of the prediction."""
    emulated: bool = False
    uid: str = field(default_factory=new_uid)

    @property
    def gain(self) -> float:
        return self.observed / self.predicted
