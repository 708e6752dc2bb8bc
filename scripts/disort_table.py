"""Make tests/reference/disort_two_layers.csv, the table that `rpmi model` is tested against.

Each case is a Rayleigh layer over a Henyey-Greenstein layer over Lambertian ground, solved by
PythonicDISORT. The columns are those of `rpmi model`. No code of rpmi takes part.

    python -m scripts.disort_table        # needs the extra `tables`
"""

import random

import numpy as np

from scripts.reference_tables import write_table
from tests import disort

CASES = 40
OUTPUTS = ("toa_reflectance", "sky_reflectance", "direct_ground", "diffuse_ground", "toa_albedo")

# A case is solved twice to show that it has converged. The limit is our judgement: it is a quarter
# of the 0.2% that the tests allow rpmi.
STREAMS, FEWER_STREAMS = 128, 96
LARGEST_RELATIVE_CHANGE = 0.0005


def draw_case(number):
    """Draw the inputs of a case. The ranges are our judgement of what the field may bring."""
    dice = random.Random(f"DISORT table {number}")
    case = {
        "rayleigh_depth": round(dice.uniform(0.005, 0.2), 4),
        "aerosol_depth": round(0.02 * 75 ** dice.random(), 4),  # 0.02 to 1.5, even in logarithm
        "asymmetry": round(dice.uniform(0.4, 0.85), 3),
        "aerosol_albedo": round(dice.uniform(0.6, 1), 3),
        "ground": round(dice.uniform(0, 0.8), 3),
        "sun_zenith_deg": round(dice.uniform(0, 75), 1),
        "view_zenith_deg": round(dice.uniform(10, 70), 1),
        "relative_azimuth_deg": round(dice.uniform(0, 180), 1),
    }
    # Chance would never give these limits, at which a solver is most likely to go wrong.
    if number % 3 == 0:
        case["ground"] = 0
    if number % 4 == 0:
        case["view_zenith_deg"] = 0
    if number % 5 == 0:
        case["aerosol_albedo"] = 1
    return case


def solve(case, streams):
    """Return the five OUTPUTS of a case, as an array."""

    def at_azimuth(azimuth_deg):
        return disort.solve(
            rayleigh=[case["rayleigh_depth"], 0],
            aerosol=[0, case["aerosol_depth"]],
            g=case["asymmetry"],
            albedo=case["aerosol_albedo"],
            ground=case["ground"],
            sun_deg=case["sun_zenith_deg"],
            view_deg=case["view_zenith_deg"],
            azimuth_deg=azimuth_deg,
            streams=streams,
        )

    if case["view_zenith_deg"] == 0:
        # A vertical view has no azimuth. PythonicDISORT extrapolates to it from its streams, with
        # an error of some percent that changes sign between opposite azimuths.
        return (at_azimuth(0) + at_azimuth(180)) / 2
    return at_azimuth(case["relative_azimuth_deg"])


def compute_row(number):
    """Return the inputs and outputs of a case as a dict, or stop if they have not converged."""
    case = draw_case(number)
    outputs = solve(case, STREAMS)
    change = np.abs(solve(case, FEWER_STREAMS) / outputs - 1).max()
    if change > LARGEST_RELATIVE_CHANGE:
        raise SystemExit(f"Case {number} changes by {change:.2%} with the number of streams.")
    return case | dict(zip(OUTPUTS, outputs, strict=True))


if __name__ == "__main__":
    write_table("disort_two_layers.csv", [compute_row(number) for number in range(CASES)])
