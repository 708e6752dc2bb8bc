"""A Microtops's profile and calibrations, from its dumps."""

import math
from collections.abc import Mapping, Sequence
from statistics import median

from rpmi.core import RpmiError, flat_band, rayleigh_depth
from rpmi.formats.microtops import PrintedScan
from rpmi.logbook import Logbook
from rpmi.records import (
    Band,
    Calibrated,
    Calibration,
    Profile,
)
from rpmi.records.scan import FILTER_WIDTH_NM

_DARK_BELOW_MV = 1.0  # In our judgement, a weaker signal is not of the sun.
_LARGEST_LOG_V0 = 20  # In our judgement, a larger logarithm of a signal in mV is garbled.


def take_calibration(
    logbook: Logbook,
    name: str,
    constants: Mapping[str, float],
    scans: list[PrintedScan],
    new: list[PrintedScan],
) -> list[str]:
    """Store a Microtops's profile, or a dated calibration if its constants have changed.

    Parameters
    ----------
    logbook
        It is open for writing.
    name
        The id of the instrument's profile.
    constants
        As the dump prints them. Without any, a new profile is inferred from the scans.
    scans, new
        The instrument's scans in the dump, and those that the logbook lacks, in order of time.

    Returns
    -------
    Warnings for the user.
    """
    earlier, printed = logbook.profiles().get(name), _printed_profile(name, constants, scans[0])
    if earlier and any(set(scan.signals) != set(earlier.band_names) for scan in scans):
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
    # A withdrawn one counts, or the next dump would bring it back.
    calibrations = logbook.calibrations(include_withdrawn=True)
    known = [calibration.by_band for calibration in calibrations if calibration.name == name]
    if printed == earlier or h0 in known:
        return []
    if not new:
        return [f"{name} has new constants, but no new scan for them to hold from."]
    since = new[0].local_date
    logbook.add_calibration(
        Calibration(of=Calibrated.INSTRUMENT, name=name, date=since, by_band=h0, source="its dump")
    )
    return [f"{name} has new constants. They hold from its first new scan, on {since}."]


def _printed_profile(
    name: str, constants: Mapping[str, float], scan: PrintedScan
) -> Profile | None:
    bands = []
    for number, band in enumerate(scan.signals, start=1):
        log_v0, factor = constants.get(f"LNV{number:02}", 0), constants.get(f"C{number}", 0)
        if not (0 < log_v0 < _LARGEST_LOG_V0 and factor > 0):
            return None
        bands.append(
            Band(band, factor, factor, float(band), FILTER_WIDTH_NM, math.exp(log_v0) * factor)
        )
    k, b, c = (constants.get(key, 0) for key in "KBC")
    return Profile(name, tuple(bands), water_constants=(k, b, c) if min(k, b, c) > 0 else None)


def _implied_profile(name: str, scans: Sequence[PrintedScan]) -> Profile:
    """The unit's own sum, backwards; its scale is set by the sun's known irradiance."""
    bands = []
    for band in scans[0].signals:
        spectral = flat_band(float(band), FILTER_WIDTH_NM)
        is_water_channel = Band(band, 1, 1, float(band), FILTER_WIDTH_NM).is_water_channel
        logs = []
        for scan in scans:
            mv, pressure = scan.signals.get(band, 0), scan.pressure_hpa or 0
            is_sunlit = mv > _DARK_BELOW_MV and math.isfinite(scan.air_mass)
            if is_sunlit and band in scan.aerosol_depths and scan.distance_squared > 0:
                depth = scan.aerosol_depths[band] + rayleigh_depth(float(band), pressure)
                water = scan.air_mass * (scan.water_cm or 0) if is_water_channel else 0.0
                loss = scan.air_mass * depth + spectral.absorption("water", water, pressure)
                logs.append(math.log(mv * scan.distance_squared) + float(loss))
        if not logs or not 0 < median(logs) < _LARGEST_LOG_V0:
            raise RpmiError(f"{name} has no calibration. Import a capture with it (X in its menu).")
        h0 = spectral.h0_1au
        factor = h0 / math.exp(median(logs))
        bands.append(Band(band, factor, factor, float(band), FILTER_WIDTH_NM, h0))
    return Profile(name, tuple(bands))
