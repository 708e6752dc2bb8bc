"""Make tests/reference/sixs_skies.csv: whole days of clear skies, as 6S computes them.

Each atmosphere is run at several air masses and at two aerosol optical depths, so that a test can
interpolate a day whose aerosol drifts. 6S gives no sky radiance at the ground, so PythonicDISORT
computes that from 6S's optical depths, with a Henyey-Greenstein phase function.

    python -m scripts.sky_table        # needs the extra `tables`
"""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import product

from scripts.reference_tables import write_table
from scripts.sixs import AEROSOLS, FILTERS, run_case
from tests import disort

# These, and the ranges in `draw_atmosphere`, are our judgement of what field days bring.
ATMOSPHERES = 30
AIR_MASSES = (1.05, 1.5, 2.2, 3.6, 6.5)
AOD_FACTORS = (0.75, 1.3)
GROUND_REFLECTANCE = 0.2
AEROSOL_ASYMMETRY = 0.68
SKY_VIEW_ZENITH_DEG = 66  # The view is away from the sun.

DISORT_STREAMS = 12
TRACE_DEPTH = 1e-6  # This stands for the aerosol in the air's layer, and the air in the aerosol's.


def draw_atmosphere(number):
    """Return the atmosphere of that number as a dict. It is the same in every run."""
    dice = random.Random(f"sky table {number}")
    return {
        "atmosphere": number,
        "sensor": "landsat5-tm" if number % 6 == 5 else "landsat5-mss",
        "aerosol": list(AEROSOLS)[number % len(AEROSOLS)],
        "aod550": round(0.04 * 12 ** dice.random(), 3),  # 0.04 to 0.48, even in logarithm
        "water_cm": round(dice.uniform(0.5, 4), 2),
        "ozone_du": round(dice.uniform(250, 400)),
        "elevation_m": round(dice.uniform(1, 1500)),
    }


def sky_reflectance(sixs, sun_zenith_deg):
    """Return π times the sky's radiance, over H0 on level ground, from `run_case`'s figures."""
    _, without_gases, *_ = disort.solve(
        rayleigh=[sixs["rayleigh_depth"], TRACE_DEPTH],
        aerosol=[TRACE_DEPTH, sixs["aerosol_depth"]],
        g=AEROSOL_ASYMMETRY,
        albedo=sixs["aerosol_albedo"],
        ground=GROUND_REFLECTANCE,
        sun_deg=sun_zenith_deg,
        view_deg=SKY_VIEW_ZENITH_DEG,
        azimuth_deg=180,
        streams=DISORT_STREAMS,
    )
    return without_gases * sixs["gas_down"]


def compute_row(air, band, air_mass, aod_factor):
    """Run one band of the atmosphere `air`, with its aerosol optical depth times `aod_factor`.

    Returns
    -------
    A row of the table, as a dict. `h0` is in W/m². `beam` and `sky_over_black` are irradiances on
    level ground, as shares of what H0 would give there.
    """
    zenith_deg = math.degrees(math.acos(1 / air_mass))
    case = air | {"sun_zenith_deg": round(zenith_deg, 4), "aod550": air["aod550"] * aod_factor}
    sixs = run_case(case, air["sensor"], band, GROUND_REFLECTANCE)
    level_h0 = sixs["h0"] / air_mass
    level_beam = sixs["h_sun"] * math.cos(math.radians(case["sun_zenith_deg"]))
    return air | {
        "band": band,
        "air_mass": air_mass,
        "aod_factor": aod_factor,
        "pressure_hpa": sixs["pressure_hpa"],
        "h0": sixs["h0"],
        "beam": level_beam / level_h0,
        "sky_over_black": sixs["h_sky_over_black"] / level_h0,
        "sky_reflectance": sky_reflectance(sixs, zenith_deg),
        "spherical_albedo": sixs["spherical_albedo"],
        "path_reflectance": math.pi * sixs["path_radiance"] / level_h0,
        "toa_reflectance": sixs["toa_reflectance"],
    }


def main():
    jobs = [
        (air, band, air_mass, aod_factor)
        for air in map(draw_atmosphere, range(ATMOSPHERES))
        for sensor, band in FILTERS
        if sensor == air["sensor"]
        for air_mass, aod_factor in product(AIR_MASSES, AOD_FACTORS)
    ]
    with ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(lambda job: compute_row(*job), jobs))
    write_table("sixs_skies.csv", rows, digits=5)


if __name__ == "__main__":
    main()
