"""Radiative transfer for a table of cases."""

from collections.abc import Mapping
from typing import Any

from rpmi.core import solve_two_layers
from rpmi.core.arrays import FloatArray


def solve_cases(cases: Mapping[str, Any]) -> dict[str, FloatArray]:
    """Solve a Rayleigh layer over an aerosol layer over Lambert ground, for each case.

    Parameters
    ----------
    cases
        Columns of one length: the parameters of `solve_two_layers`, and the reflectance `ground`.

    Returns
    -------
    Columns of the reflectance seen from above and of the sky, the direct and diffuse shares of the
    sunlight that reach the ground, and the albedo. None has a unit.
    """
    ground = cases["ground"]
    response = solve_two_layers(**{name: cases[name] for name in cases if name != "ground"})
    return {
        "toa_reflectance": response.sensor_reflectance(ground),
        "sky_reflectance": response.sky_over(ground),
        "direct_ground": response.direct_down,
        "diffuse_ground": response.diffuse_over(ground),
        "toa_albedo": response.albedo_over(ground),
    }
