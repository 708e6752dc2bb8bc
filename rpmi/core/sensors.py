"""The sensors whose bands are known by name."""

from collections.abc import Mapping

from rpmi.core.errors import RpmiError

_Limits = Mapping[str, tuple[float, float]]

# fmt: off
_MSS = ((500, 600), (600, 700), (700, 800), (800, 1100))
_TM = {"1": (450, 520), "2": (520, 600), "3": (630, 690), "4": (760, 900), "5": (1550, 1750),
       "7": (2080, 2350)}
_OLI = {"1": (435, 451), "2": (452, 512), "3": (533, 590), "4": (636, 673), "5": (851, 879),
        "6": (1566, 1651), "7": (2107, 2294), "8": (503, 676), "9": (1363, 1384)}
_MSI = {"1": (433, 453), "2": (458, 523), "3": (543, 578), "4": (650, 680), "5": (698, 713),
        "6": (733, 748), "7": (773, 793), "8": (785, 900), "8A": (855, 875), "9": (935, 955),
        "10": (1360, 1390), "11": (1565, 1655), "12": (2100, 2280)}
# Half-power limits (Wilmarth, Rainey and Johnson 1978, Table I).
_S192 = ((420, 447), (451, 503), (500, 550), (540, 586), (599, 654), (654, 734), (770, 890),
         (930, 1050), (1030, 1190), (1150, 1280), (1550, 1730), (2100, 2340))
# fmt: on

_SENSORS: Mapping[str, _Limits] = {
    **{f"landsat{n}-mss": dict(zip("4567", _MSS, strict=True)) for n in (1, 2, 3)},
    **{f"landsat{n}-mss": dict(zip("1234", _MSS, strict=True)) for n in (4, 5)},
    "landsat4-tm": _TM,
    "landsat5-tm": _TM,
    "landsat7-etm": {**_TM, "4": (770, 900), "7": (2090, 2350), "8": (520, 900)},
    "landsat8-oli": _OLI,
    "landsat9-oli": _OLI,
    "sentinel2a-msi": _MSI,
    "sentinel2b-msi": _MSI,
    "skylab-s192": {str(number): limits for number, limits in enumerate(_S192, start=1)},
}


def band_limits_nm(sensor: str) -> _Limits:
    """The nominal limits of each of a sensor's reflective bands."""
    if sensor not in _SENSORS:
        raise RpmiError(f"Unknown sensor {sensor!r}. Known: {', '.join(_SENSORS)}.")
    return _SENSORS[sensor]
