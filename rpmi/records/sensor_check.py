"""A sensor's reading of a site, beside the prediction."""

from dataclasses import dataclass, field
from datetime import datetime

from rpmi.records.stamps import new_uid


@dataclass(frozen=True, kw_only=True)
class SensorCheck:
    """What a sensor saw of a session's site in one band, and what it should have seen.

    Attributes
    ----------
    time, scene
        When the scene was taken, and its name.
    sensor, band
        The names of the sensor and of its band.
    site
        The name of the site.
    source
        `"ground"` or `"aircraft"`: what the prediction was made from.
    predicted, observed
        Radiance at the sensor, in W/m²/sr within the band.
    uncertainty
        The standard uncertainty of the prediction, as a fraction of it.
    emulated
        The readings or the scene were for practice.
    uid
        Names the record within its session, in every logbook. By default it is random.
    """

    time: datetime
    scene: str
    sensor: str
    band: str
    site: str
    source: str
    predicted: float
    observed: float
    uncertainty: float
    emulated: bool = False
    uid: str = field(default_factory=new_uid)

    @property
    def gain(self) -> float:
        """Observed over predicted radiance, which is 1 for a sensor that is calibrated well."""
        return self.observed / self.predicted
