"""Scenes made of 6S's reflectances, and sessions that measured their ground."""

import math
from pathlib import Path

import numpy as np

from tests.rasters import write_scene
from tests.sixs_days import read_cases
from tests.support import REFERENCE

GROUNDS = {"lake": 0.01, "surround": 0.2, "sand": 0.45}
DAY = "2024-04-04T10:00:00Z"


def mss_rows(atmosphere, table="sixs_orbit.csv"):
    """The four MSS bands of one atmosphere, from one of the project's own tables."""
    return [
        case
        for case in read_cases(REFERENCE / table)
        if case["atmosphere"] == atmosphere and case["sensor"] == "landsat5-mss"
    ]


def seen(case, ground):
    """The case's own reflectance from above, moved to another ground by 6S's transmittances."""
    through = case["gas_two_way"] * case["scatter_down"] * case["scatter_up"]
    own, other = (rho / (1 - rho * case["spherical_albedo"]) for rho in (case["ground"], ground))
    return case["toa_reflectance"] + through * (other - own)


def scene_of(rows, name="scene", time=DAY, loss=0.0):
    """A scene of the three GROUNDS, by a sensor that has lost the share `loss` of its gain."""
    toa = [
        np.repeat([[seen(row, rho) * (1 - loss) for rho in GROUNDS.values()]] * 9, 9, axis=1)
        for row in rows
    ]
    keys = [key for key in ("sun_zenith_deg", "altitude_m") if key in rows[0]]
    geometry = "\n".join(f"{key} = {rows[0][key]}" for key in keys)
    return write_scene(name, toa, "1234", "landsat5-mss", time, geometry)


def session_of(rpmi, rows, time=DAY):
    bands = "".join(
        f"[[bands]]\nname = {r['band']}\nk1 = 1\nk2 = 1\nh0 = {r['h0']}\n" for r in rows
    )
    Path("u.toml").write_text(f'id = "u"\nsensor = "landsat5-mss"\n{bands}')
    rpmi("import", "u.toml")
    air, cosine = rows[0], math.cos(math.radians(rows[0]["sun_zenith_deg"]))
    level = [
        (r["h_sun"] * cosine + r["h_sky"])
        * (1 - r["ground"] * r["spherical_albedo"])
        / (1 - 0.2 * r["spherical_albedo"])
        for r in rows
    ]
    readings = {
        "h_sun,": [r["h_sun"] for r in rows],
        "h_sky,": [h - r["h_sun"] * cosine for h, r in zip(level, rows, strict=True)],
    }
    readings |= {
        f"l_target,{name}": [rho * h / math.pi for h in level] for name, rho in GROUNDS.items()
    }
    lines = [
        f"{time},{what},{90 - air['sun_zenith_deg']},{','.join(map(str, values))}"
        for what, values in readings.items()
    ]
    head = (
        f"instrument,u\npressure_hpa,{air['pressure_hpa']}\n"
        "time,kind,target,sun_elevation_deg,1,2,3,4\n"
    )
    rpmi.sheet(head + "\n".join(lines))
    for n, name in enumerate(GROUNDS):
        rpmi(
            "target",
            "place",
            name,
            "--latitude",
            49.9955,
            "--longitude",
            10.0045 + 0.009 * n,
            "--size-m",
            600,
        )
