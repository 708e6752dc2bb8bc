"""Which of a hand-held photometer's scans missed the sun."""

from collections.abc import Sequence

import numpy as np

from rpmi.core.arrays import FloatArray
from rpmi.records import Observation, Profile

BAD_AIM = "Badly aimed, or cloud: it shook, or is over 5% dimmer than a scan beside it."
# Our judgement.
SAME_SERIES_S = 120
DIMMER_BY = 0.05
SHAKIEST = 0.1  # scatter over the signal
_LIT_ABOVE = 0.001  # of H0


def badly_aimed(
    scans: Sequence[Observation], seconds: FloatArray, air_mass: FloatArray, profile: Profile
) -> set[str]:
    """Bad aim can only lose light, so in a series the scan with the clearest air is the best.

    Thin cloud looks the same. Dark scans are left to be called dark.
    """
    outside = {band.name: band.h0 / band.k2 for band in profile.bands if band.h0}
    if not outside or not scans:
        return set()
    signals = [{reading.band: reading.indication for reading in scan.readings} for scan in scans]
    share = np.array(
        [[signal.get(band, np.nan) / outside[band] for band in outside] for signal in signals]
    )
    lit = (share > _LIT_ABOVE).any(axis=1)
    depth = -np.log(np.maximum(share, 1e-9)) / air_mass[:, None]
    found = set()
    for n in np.flatnonzero(lit).tolist():
        series = lit & (np.abs(seconds - seconds[n]) <= SAME_SERIES_S)
        lost = (depth[n] - depth[series]) * air_mass[n]
        shaky = all(
            (reading.scatter or 0) > SHAKIEST * reading.indication for reading in scans[n].readings
        )
        if shaky or (lost > -np.log1p(-DIMMER_BY)).all(axis=1).any():
            found.add(scans[n].uid)
    return found
