"""Checks of the head of the data sheet: the pressure, the ozone and the water."""

from collections.abc import Iterator

from rpmi.ephemeris.sun import standard_pressure_hpa
from rpmi.records import Details
from rpmi.reduction.quality.findings import Code, Finding, Severity

# Our judgement: how far clear weather takes the pressure from the standard atmosphere's. Aloft, the
# air's temperature adds to that.
_WEATHER_HPA = 40.0
_WEATHER_HPA_PER_M = 0.005
_SEA_LEVEL_RANGE_HPA = (970.0, 1060.0)
_OZONE_RANGE_DU = (90.0, 620.0)  # from the Antarctic hole to the Arctic spring
_MOST_WATER_CM = 7.5  # the wettest tropical air


def _excess_pressure_hpa(details: Details) -> float:
    """The pressure less the standard one, if weather cannot explain that; otherwise zero."""
    if details.pressure_hpa is None or details.elevation_m is None:
        return 0.0
    excess = details.pressure_hpa - standard_pressure_hpa(details.elevation_m)
    allowed = _WEATHER_HPA + _WEATHER_HPA_PER_M * abs(details.elevation_m)
    return excess if abs(excess) > allowed else 0.0


def is_sea_level_pressure(details: Details) -> bool:
    """Whether the pressure is too high for the site, and looks like a weather report's."""
    lowest, highest = _SEA_LEVEL_RANGE_HPA
    return _excess_pressure_hpa(details) > 0 and lowest <= (details.pressure_hpa or 0) <= highest


def weather_findings(details: Details) -> Iterator[Finding]:
    if _excess_pressure_hpa(details):
        yield _pressure_finding(details)
    lowest, highest = _OZONE_RANGE_DU
    if details.ozone_du is not None and not lowest <= details.ozone_du <= highest:
        yield Finding(
            Code.WRONG_GAS,
            Severity.USABLE,
            f"No real sky has {details.ozone_du:g} DU of ozone.",
            "Correct it or clear it: rpmi session edit --ozone-du DU",
        )
    if details.water_cm is not None and details.water_cm > _MOST_WATER_CM:
        yield Finding(
            Code.WRONG_GAS,
            Severity.USABLE,
            f"No real sky holds {details.water_cm:g} cm of water. Is it in millimetres?",
            "Correct it or clear it: rpmi session edit --water-cm CM",
        )


def _pressure_finding(details: Details) -> Finding:
    usual = standard_pressure_hpa(details.elevation_m)
    problem = (
        f"A pressure of {details.pressure_hpa:.0f} hPa cannot be right at "
        f"{details.elevation_m:.0f} m, where about {usual:.0f} hPa is usual."
    )
    if is_sea_level_pressure(details):
        return Finding(
            Code.WRONG_PRESSURE,
            Severity.USABLE,
            f"{problem} It looks like the sea-level pressure of a weather report, so "
            f"{usual:.0f} hPa is used instead.",
            "Give the pressure at the site, or correct the elevation: rpmi session edit",
        )
    return Finding(
        Code.WRONG_PRESSURE,
        Severity.USABLE,
        f"{problem} Is the elevation in feet, or the pressure in another unit?",
        "Correct the one that is wrong: rpmi session edit",
    )
