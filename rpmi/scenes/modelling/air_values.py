"""The values by which a user describes an atmosphere that no radiometer measured."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

from rpmi.core import Atmosphere, Gases, RpmiError
from rpmi.ephemeris.sun import standard_pressure_hpa

STANDARD_VISIBILITY_KM = 23.0  # the visual range of the usual "clear" model atmosphere
_STANDARD_AEROSOL = "continental"

# Each value's limits, which are our judgement of what the Earth has, and the usual slip.
_LIMITS = {
    "aod": (
        0,
        5,
        "It is the optical depth at 550 nm. Divide a product's count by its scale.",
    ),
    "angstrom": (-0.5, 3, "It is positive if the depth falls with the wavelength."),
    "water_cm": (0, 10, "It is in cm or g/cm². Divide mm or kg/m² by 10."),
    "ozone_du": (50, 700, "It is in Dobson units. Multiply atm-cm by 1000, or kg/m² by 46,700."),
    "pressure_hpa": (300, 1100, "It is in hPa. Divide Pa by 100, or multiply kPa by 10."),
}
# In our judgement, weather moves the pressure no further than this from that of the height.
_WEATHER_HPA = 60.0
_WETTEST_CM = 7.5  # Our judgement: only a tropical storm holds more.


@dataclass(frozen=True, kw_only=True)
class AirValues:
    """What the user says of the air. None is not given, and an impossible value is refused."""

    visibility_km: float | None = None
    aod: float | None = None
    """The aerosol optical depth at 550 nm, above the ground."""
    aerosol: str | None = None
    angstrom: float | None = None
    elevation_m: float | None = None
    pressure_hpa: float | None = None
    water_cm: float | None = None
    ozone_du: float | None = None

    def __post_init__(self) -> None:
        for name, (low, high, advice) in _LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise RpmiError(f"{_option(name)} {value:g} is not from {low} to {high}. {advice}")
        if self.aod is not None and self.visibility_km is not None:
            raise RpmiError("Give --aod or --visibility-km, not both: each sets the haze.")
        if self.pressure_hpa is not None and self.elevation_m is not None:
            usual_hpa = standard_pressure_hpa(self.elevation_m)
            if abs(self.pressure_hpa - usual_hpa) > _WEATHER_HPA:
                raise RpmiError(
                    f"--pressure-hpa {self.pressure_hpa:g} does not fit --elevation-m "
                    f"{self.elevation_m:g}, where about {usual_hpa:.0f} hPa is usual. Give the "
                    "pressure at the ground, not reduced to sea level."
                )

    def given_options(self) -> list[str]:
        """The options that were given, as the command line spells them."""
        names = (field.name for field in fields(AirValues))
        return [_option(name) for name in names if getattr(self, name) is not None]

    def doubts(self) -> Iterator[str]:
        """A warning for each value that is possible, but more likely a slip."""
        if self.water_cm is not None and self.water_cm > _WETTEST_CM:
            yield f"--water-cm {self.water_cm:g} is wetter than almost any air. Is it in mm?"

    def standard_air(self) -> Atmosphere:
        """The atmosphere of these values, with standard ones for those that were not given."""
        standard = Atmosphere.from_visibility(
            self.visibility_km or STANDARD_VISIBILITY_KM,
            self.aerosol or _STANDARD_AEROSOL,
            Gases(standard_pressure_hpa(self.elevation_m)),
        )
        return self.applied_to(standard)

    def applied_to(self, air: Atmosphere) -> Atmosphere:
        """`air` with the aerosol optical depth, the exponent and the gases that were given."""
        gases = Gases(
            air.gases.pressure_hpa if self.pressure_hpa is None else self.pressure_hpa,
            air.gases.ozone_du if self.ozone_du is None else self.ozone_du,
            air.gases.water_cm if self.water_cm is None else self.water_cm,
        )
        return replace(
            air,
            aerosol_depth_550=air.aerosol_depth_550 if self.aod is None else self.aod,
            angstrom_exponent=air.angstrom_exponent if self.angstrom is None else self.angstrom,
            gases=gases,
        )

    def description(self) -> str:
        """`standard_air` in words, which tell what was given from what was assumed."""
        air = self.standard_air()
        depth = f"aerosol of depth {air.aerosol_depth_550:.3f}"
        if self.aod is None:
            visibility_km = self.visibility_km or STANDARD_VISIBILITY_KM
            haze = f"{air.aerosol} {depth}, assumed for a visual range of {visibility_km:g} km"
        else:
            haze = f"{air.aerosol} {depth} at 550 nm, as given"
        height = f"{self.elevation_m:g} m" if self.elevation_m else "sea level"
        pressure = f"{air.gases.pressure_hpa:.0f} hPa"
        phrases = [
            ("the aerosol's type", self.aerosol),
            (f"water {air.gases.water_cm:g} cm", self.water_cm),
            (f"ozone {air.gases.ozone_du:g} DU", self.ozone_du),
            (pressure if self.pressure_hpa else f"{pressure} for {height}", self.pressure_hpa),
        ]
        if self.angstrom is not None:
            phrases.append((f"Angstrom exponent {self.angstrom:g}", self.angstrom))
        given = ", ".join(phrase for phrase, value in phrases if value is not None)
        assumed = ", ".join(phrase for phrase, value in phrases if value is None)
        parts = (haze, given and f"given: {given}", assumed and f"assumed: {assumed}")
        return "; ".join(filter(None, parts))


def _option(name: str) -> str:
    return f"--{name.replace('_', '-')}"
