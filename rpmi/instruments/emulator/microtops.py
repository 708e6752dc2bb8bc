"""An emulated Microtops II, whose buffer holds the practice site's morning."""

import math
import random
from datetime import datetime, timedelta

from rpmi.core import air_mass, rayleigh_depth
from rpmi.ephemeris.sun import sun_distance_au, sun_position
from rpmi.formats.microtops import EMULATED_SERIAL_NUMBER
from rpmi.instruments.emulator.sky import MORNING, PLACE

# All the numbers here are our judgement of a typical unit on a clear morning.
# By wavelength in nm: ln of the mV outside the atmosphere, W/m² per mV, and ozone's depth.
_CHANNELS = {
    440: (7.0, 0.0168, 0.001),
    500: (6.8, 0.0215, 0.011),
    675: (7.0, 0.0137, 0.014),
    870: (6.7, 0.0118, 0.0),
    936: (7.2, 0.0062, 0.0),
}
# The water channel's optical depth is K * (water * air mass) ** B, and its aerosol optical depth
# is C times that at 870 nm.
_K, _B, _C = 0.78, 0.59, 0.91
_PRESSURE_HPA = 980
_WATER_CM = 1.2
_DEPTH_550 = 0.17  # aerosol optical depth at 550 nm
_ANGSTROM = 1.2
_SCANS = 24
_APART = timedelta(minutes=8)
_MENU = (
    f"MICROTOPS II Ozone Monitor-Sunphotometer, EMULATED  S/N {EMULATED_SERIAL_NUMBER}",
    "     C - clear data buffer",
    "     P - print data buffer",
    "     X - print calibration constants",
)
_HEADINGS = (
    "SN,DATE,TIME,LATITUDE,LONGITUDE,ALTITUDE,PRESSURE,SZA,AM,SDCORR",
    *(f"{kind}{nm}" for kind in ("SIG", "AOT") for nm in _CHANNELS),
    "WATER",
)


class EmulatedMicrotops:
    """Like the real one, it erases its scans at a C."""

    def __init__(self, seed: int = 0) -> None:
        dice = random.Random(seed)
        self.rows = [_row(MORNING + n * _APART, dice) for n in range(_SCANS)]

    def exchange(self, received: bytes) -> bytes:
        """What the unit prints in answer to the keys received."""
        lines = [line for key in received.decode("latin-1").upper() for line in self._answer(key)]
        return "".join(f"{line}\r\n" for line in lines).encode()

    def _answer(self, key: str) -> tuple[str, ...]:
        if key == "C":
            self.rows = []
        if key == "P":
            return (f"REC#{len(self.rows):04}", "FIELDS:", ",".join(_HEADINGS), *self.rows, "END.")
        if key == "X":
            numbered = list(enumerate(_CHANNELS.values(), start=1))
            return (
                f"Current calibration constants S/N:{EMULATED_SERIAL_NUMBER}",
                " ".join(f"LNV{n:02}={log_mv:.3E}" for n, (log_mv, _, _) in numbered),
                " ".join(f"C{n}={factor:.3E}" for n, (_, factor, _) in numbered),
                f"K={_K:.3E} B={_B:.3E} C={_C}",
                "POFFS=0.000E+00 PSCALE=2.000E+01",
            )
        return _MENU if key == "\r" else ()


def _row(time: datetime, dice: random.Random) -> str:
    zenith = float(sun_position(time, PLACE).zenith_deg)
    mass, squared = float(air_mass(zenith)), float(sun_distance_au(time)) ** 2
    signals, depths = [], []
    for nm, (log_outside, _, ozone) in _CHANNELS.items():
        depths.append(_DEPTH_550 * (nm / 550) ** -_ANGSTROM + ozone + dice.gauss(0, 0.002) / mass)
        air = float(rayleigh_depth(nm, _PRESSURE_HPA))
        of_gas = _K * (_WATER_CM * mass) ** _B if nm == 936 else mass * air
        signals.append(math.exp(log_outside - mass * depths[-1] - of_gas) / squared)
    return ",".join(
        (
            f"{EMULATED_SERIAL_NUMBER},{time:%m/%d/%Y,%H:%M:%S}",
            f"{PLACE.latitude},{PLACE.longitude},{PLACE.elevation_m},{_PRESSURE_HPA}",
            f"{zenith:.2f},{mass:.3f},{squared:.3f}",
            *(f"{mv:.2f}" for mv in signals),
            *(f"{depth:.3f}" for depth in depths),
            f"{_WATER_CM:.2f}",
        )
    )
