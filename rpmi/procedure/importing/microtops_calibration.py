"""A Microtops's profile and calibrations, from its dumps."""

import math
from collections.abc import Sequence
from statistics import median

from rpmi.core import RpmiError, flat_band, rayleigh_depth
from rpmi.formats.microtops import Scan
from rpmi.logbook import Logbook
from rpmi.records import (
    Band,
    Calibrated,
    Calibration,
    Profile,
)

WIDTH_NM = 10.0
DARK_BELOW_MV = 1.0


def take_calibration(
    logbook: Logbook, name: str, constants: dict[str, float], scans: list[Scan], new: list[Scan]
) -> list[str]:
    earlier, printed = logbook.profiles().get(name), _printed_profile(name, constants, scans[0])
    if earlier and any(set(scan.signals_mv) != set(earlier.band_names) for scan in scans):
        raise RpmiError(f"The dump's channels are not those of {name} in this logbook.")
    if printed is None:
        if earlier:
            return []
        logbook.add_profile(_implied_profile(name, scans))
        return [
            f"There are no calibration constants, so {name}'s come from the aerosol depths that "
            "it printed. Import a capture with them (X in its menu) for its own, and for water."
        ]
    if earlier is None or (printed.water_constants and not earlier.water_constants):
        logbook.add_profile(printed)
        return []
    h0 = {
        old.name: (now.h0 or 0) * old.k2 / now.k2
        for old, now in zip(earlier.bands, printed.bands, strict=True)
    }
    known = [one.by_band for one in logbook.calibrations() if one.name == name]
    if printed == earlier or not new or h0 in known:
        return []
    since = new[0].local_date
    logbook.add_calibration(
        Calibration(of=Calibrated.INSTRUMENT, name=name, date=since, by_band=h0, source="its dump")
    )
    return [f"{name} has new constants. They hold from its first new scan, on {since}."]


def _printed_profile(name: str, constants: dict[str, float], scan: Scan) -> Profile | None:
    bands = []
    for number, band in enumerate(scan.signals_mv, start=1):
        log_v0, factor = constants.get(f"LNV{number:02}", 0), constants.get(f"C{number}", 0)
        if not (0 < log_v0 < 20 and factor > 0):
            return None
        bands.append(Band(band, factor, factor, float(band), WIDTH_NM, math.exp(log_v0) * factor))
    k, b, c = (constants.get(key, 0) for key in "KBC")
    return Profile(name, tuple(bands), water_constants=(k, b, c) if min(k, b, c) > 0 else None)


def _implied_profile(name: str, scans: Sequence[Scan]) -> Profile:
    """The unit's own sum, backwards; its scale is set by the sun's known irradiance."""
    bands = []
    for band in scans[0].signals_mv:
        spectral = flat_band(float(band), WIDTH_NM)
        logs, wet_channel = [], Band(band, 1, 1, float(band), WIDTH_NM).is_water_channel
        for scan in scans:
            mv, figures = scan.signals_mv.get(band, 0), scan.printed
            if mv > DARK_BELOW_MV and f"AOT{band}" in figures and figures["SDCORR"] > 0:
                depth = figures[f"AOT{band}"] + rayleigh_depth(float(band), figures["PRESSURE"])
                water = figures["AM"] * figures.get("WATER", 0) * wet_channel
                wet = spectral.absorption("water", water, figures["PRESSURE"])
                logs.append(float(math.log(mv * figures["SDCORR"]) + figures["AM"] * depth + wet))
        if not logs or not 0 < median(logs) < 20:
            raise RpmiError(f"{name} has no calibration. Import a capture with it (X in its menu).")
        h0 = spectral.solar_irradiance * WIDTH_NM / 1000
        factor = h0 / math.exp(median(logs))
        bands.append(Band(band, factor, factor, float(band), WIDTH_NM, h0))
    return Profile(name, tuple(bands))
