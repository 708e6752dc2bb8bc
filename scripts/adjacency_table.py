"""Make tests/reference/sixs_discs.csv, which takes about eight minutes.

A row is one atmosphere and one band of Landsat 5's TM. It has 6S's three coefficients, and the
reflectance that the sensor sees over uniform water, over uniform land, and at the centre of round
lakes and islands of each radius. No code of rpmi takes part.

    python -m scripts.adjacency_table        # needs the extra `tables`
"""

import math

from scripts.reference_tables import write_table
from scripts.sixs import run_case, run_disc

WATER, LAND = 0.02, 0.3
RADII_M = (50, 100, 500, 1000, 2000)
SENSOR = "landsat5-tm"
GASES = {"water_cm": 1.5, "ozone_du": 320}
# The choice is our judgement: thin and thick haze of each kind, then slanted views and aircraft.
# From an aircraft, 6S gives air a negative diffuse transmittance, which spoils its blue discs.
COLUMNS = ("aerosol", "aod550", "sun_zenith_deg", "elevation_m", "view_zenith_deg", "altitude_m")
ATMOSPHERES = (
    (("continental", 0.1, 35, 10, 0, None), "134"),
    (("continental", 0.5, 45, 200, 0, None), "1234"),
    (("maritime", 0.1, 55, 10, 0, None), "14"),
    (("maritime", 0.5, 30, 10, 0, None), "14"),
    (("urban", 0.45, 40, 300, 0, None), "14"),
    (("desert", 0.3, 25, 1200, 0, None), "14"),
    (("biomass", 0.4, 60, 500, 0, None), "14"),
    (("continental", 0.3, 40, 100, 35, None), "14"),
    (("continental", 0.3, 40, 100, 0, 1000), "4"),
    (("continental", 0.2, 50, 100, 15, 4500), "4"),
)


def compute_row(air, band):
    water, land = (run_case(air, SENSOR, band, ground) for ground in (WATER, LAND))
    # 6S prints too few digits of the path, so it comes from the two grounds, as does the rest.
    albedo = land["spherical_albedo"]
    low, high = (ground / (1 - albedo * ground) for ground in (WATER, LAND))
    through = (land["toa_reflectance"] - water["toa_reflectance"]) / (high - low)
    mass = 1 / math.cos(math.radians(air["sun_zenith_deg"]))
    row = {"sensor": SENSOR, "band": band, **air, "pressure_hpa": land["pressure_hpa"]}
    row |= {
        "aerosol_depth": land["aerosol_depth"],
        "beam_transmittance": (land["h_sun"] / land["h0"]) ** (1 / mass),
        "path_reflectance": water["toa_reflectance"] - through * low,
        "transmittance": through,
        "spherical_albedo": albedo,
        "water": water["toa_reflectance"],
        "land": land["toa_reflectance"],
    }
    for name, grounds in (("lake", (WATER, LAND)), ("island", (LAND, WATER))):
        row |= {f"{name}_{m}": run_disc(air, SENSOR, band, *grounds, m) for m in RADII_M}
    return row


def main():
    rows = [
        compute_row(dict(zip(COLUMNS, values, strict=True)) | GASES, band)
        for values, bands in ATMOSPHERES
        for band in bands
    ]
    write_table("sixs_discs.csv", rows)


if __name__ == "__main__":
    main()
