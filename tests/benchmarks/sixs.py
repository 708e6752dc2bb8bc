"""Atmospheres drawn at random and run through 6S, with the columns of the reference table."""

import random
from concurrent.futures import ThreadPoolExecutor

from scripts.sixs import AEROSOLS, FILTERS, run_case


def draw(number, seed, slanted=False):
    dice = random.Random(f"{seed} {number}")
    return {
        "atmosphere": number,
        "sun_zenith_deg": round(dice.uniform(20, 68), 2),
        "aerosol": list(AEROSOLS)[number % len(AEROSOLS)],
        "aod550": round(dice.uniform(0.03, 0.5), 3),
        "water_cm": round(dice.uniform(0.5, 4), 2),
        "ozone_du": round(dice.uniform(250, 400)),
        "elevation_m": round(dice.uniform(1, 1500)),
        "view_zenith_deg": round(dice.uniform(5, 35), 1) if slanted else 0,
        "relative_azimuth_deg": round(dice.uniform(0, 180)) if slanted else 0,
        "altitude_m": round(dice.uniform(1000, 9000)) if slanted and number % 2 else None,
    }


def run(air, sensor, band, ground):
    inputs = air | {"sensor": sensor, "band": band, "ground": ground}
    return inputs | run_case(air, sensor, band, ground)


def fresh_cases(count, seed, slanted=False):
    dice = random.Random(seed)
    jobs = [
        (draw(number, seed, slanted), sensor, band, round(0.02 * 30 ** dice.random(), 3))
        for number in range(count)
        for sensor, band in FILTERS
        if not slanted or sensor == "landsat5-mss"
    ]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda job: run(*job), jobs))
