"""Each pixel's uncertainty, from the covariance of its band's three coefficients.

It holds all that the export knows of the atmosphere at the station: the readings' noise, the
radiometer's calibration, the changing sky, and what the retrieval and the solver leave open.

It leaves out the imaging sensor's calibration and noise, air that differs from the station's, the
light of neighbouring ground, slopes, and ground that is not Lambertian. All pixels of a band share
the atmosphere's error, so a mean of many pixels is no surer than one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core.correction import Coefficients
from rpmi.core.metadata.json_form import Covariance
from rpmi.core.parameters import ParameterSet

# A file rounds a covariance to four digits, which can take an eigenvalue below 0 by this share of
# the largest.
_ROUNDING = 1e-3


def surface_variance_terms(
    parameters: ParameterSet, band_name: str, method: str
) -> Covariance | None:
    """The covariance of a band's path reflectance, transmittance and spherical albedo.

    It is None if the file has no such band, states no covariance for that method, or states nine
    numbers that no errors could have.
    """
    band = parameters.bands.get(band_name)
    covariance = band.covariance.get(method) if band else None
    if covariance is None:
        return None
    matrix = np.array(covariance)
    least, _, largest = np.linalg.eigvalsh((matrix + matrix.T) / 2)
    return covariance if least >= -_ROUNDING * largest else None


def surface_uncertainty(
    surface: ArrayLike, coefficients: Coefficients, covariance: Sequence[Sequence[float]]
) -> NDArray[np.float32]:
    """The standard uncertainty that the atmosphere gives each pixel's surface reflectance.

    The imaging sensor's own calibration is not in it. It is the figure of
    `ParameterSet.reflectance_uncertainty`, for pixels that have already been corrected.

    Parameters
    ----------
    surface
        Surface reflectance, as a fraction. NaN stays NaN.
    coefficients
        Those that gave it. Each may be an array that broadcasts to the shape of `surface`.
    covariance
        Their 3 by 3 covariance, as `surface_variance_terms` gives it.

    Returns
    -------
    The uncertainty in units of reflectance, in the shape of `surface`.
    """
    ground = np.asarray(surface, dtype=np.float32)
    terms = np.asarray(covariance, dtype=np.float32)
    terms = np.triu(terms) + np.triu(terms.T, 1)  # Each pair of coefficients then comes once.
    untrapped = 1 - np.asarray(coefficients.spherical_albedo, dtype=np.float32) * ground
    gain = untrapped / np.asarray(coefficients.transmittance, dtype=np.float32)
    # The reflectance falls by so much for a unit of each coefficient.
    by_path, by_transmittance, by_albedo = gain * untrapped, gain * ground, ground * ground
    variance = by_path * (
        terms[0, 0] * by_path + terms[0, 1] * by_transmittance + terms[0, 2] * by_albedo
    )
    variance += by_transmittance * (terms[1, 1] * by_transmittance + terms[1, 2] * by_albedo)
    variance += terms[2, 2] * by_albedo * by_albedo
    return np.asarray(np.sqrt(np.abs(variance)), dtype=np.float32)
