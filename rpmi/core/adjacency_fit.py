"""Adjacency's terms where only a band's three coefficients are known, and not its atmosphere."""

from dataclasses import replace

import numpy as np

from rpmi.core.adjacency import AdjacencyTerms, adjacency_terms
from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA, SpectralBand
from rpmi.core.correction import Coefficients
from rpmi.core.scattering.aerosols import aerosol
from rpmi.core.scattering.atmosphere import Gases, Geometry, scatter, three_coefficients
from rpmi.core.scattering.given_atmosphere import Atmosphere

# All of these are our judgement. Each aerosol model and each pressure has a cost, which adds to the
# squared misfit, so that continental haze at sea level wins unless the numbers speak against it.
_MODEL_COSTS = {"continental": 0.0, "maritime": 1.0, "urban": 1.0, "dust": 1.0, "smoke": 1.0}
_PRESSURES_HPA = np.linspace(SEA_LEVEL_HPA, 650, 13)
_PRESSURE_SPREAD_HPA = 100.0
_SOLVED_DEPTHS = np.array([0.0, 0.12, 0.3, 0.6, 1.1, 2.0])  # at 550 nm
_TRIED_DEPTHS = np.linspace(0, _SOLVED_DEPTHS[-1], 401)
# Standard errors of the path reflectance, the transmittance, the spherical albedo and the beam's
# transmittance: a part that is fixed, and a share of the value.
_FIXED_ERRORS = np.array([0.0005, 0.0, 0.001, 0.0])
_RELATIVE_ERRORS = np.array([0.05, 0.01, 0.02, 0.005])
_GAS_ERROR = 0.3  # The gases are not known, so their absorption is uncertain by this share.


def terms_from_coefficients(
    band: SpectralBand,
    coefficients: Coefficients,
    geometry: Geometry,
    beam_transmittance: float | None = None,
) -> AdjacencyTerms:
    """The terms of the standard atmosphere that fits a band's coefficients best.

    Parameters
    ----------
    band, coefficients, geometry
        The band, what the atmosphere does in it, and the sun and sensor for which that holds.
        Coefficients with no spherical albedo come from a method whose transmittance is not the
        whole one, so of those only the path reflectance is fitted.
    beam_transmittance
        The transmittance of one air mass, if it was measured.

    Returns
    -------
    The terms, with the spherical albedo of `coefficients`.
    """
    is_whole = coefficients.spherical_albedo > 0
    given = np.array(
        [
            coefficients.path_reflectance,
            coefficients.transmittance,
            coefficients.spherical_albedo,
            beam_transmittance or 1.0,
        ]
    )
    is_used = np.array([True, is_whole, is_whole, beam_transmittance is not None])
    of_ground, of_path = Gases().to_the_sensor(band, geometry)
    absorbed = np.array([of_path, of_ground, 0.0, Gases().on_the_way_down(band, 0.0)])
    errors = _FIXED_ERRORS + np.hypot(_RELATIVE_ERRORS, _GAS_ERROR * absorbed) * np.abs(given)
    modelled = _candidates(band, geometry) * np.exp(-absorbed)
    cost = np.sum(((modelled - given)[..., is_used] / errors[is_used]) ** 2, axis=-1)
    cost += ((_PRESSURES_HPA[:, None, None] - SEA_LEVEL_HPA) / _PRESSURE_SPREAD_HPA) ** 2
    cost += np.array([*_MODEL_COSTS.values()])[:, None]
    pressure, model, depth = np.unravel_index(cost.argmin(), cost.shape)
    gases = Gases(_PRESSURES_HPA[pressure])
    best = Atmosphere(float(_TRIED_DEPTHS[depth]), [*_MODEL_COSTS][model], gases)
    [terms] = adjacency_terms(best, [band], geometry)
    return replace(terms, spherical_albedo=coefficients.spherical_albedo)


def _candidates(band: SpectralBand, geometry: Geometry) -> FloatArray:
    """The three coefficients and the beam, without gases, by pressure, model and tried depth."""
    models = [aerosol(name, band.wavelength_nm) for name in _MODEL_COSTS]
    cases = [
        (optics, band.rayleigh_depth * hpa / SEA_LEVEL_HPA, depth * optics.extinction)
        for hpa in _PRESSURES_HPA[[0, -1]]
        for optics in models
        for depth in _SOLVED_DEPTHS
    ]
    aerosols, air, haze = zip(*cases, strict=True)
    response = scatter(aerosols, air, haze, [optics.albedo for optics in aerosols], geometry)
    path, through, albedo = three_coefficients(response, 0.0, 0.0)
    # The two transmittances are interpolated as logarithms, which are nearly straight in depth.
    solved = np.transpose([path, np.log(through), albedo, -np.add(air, haze)])
    fitting = np.linalg.inv(np.vander(_SOLVED_DEPTHS))
    between = np.vander(_TRIED_DEPTHS, len(_SOLVED_DEPTHS)) @ fitting
    lowland, highland = between @ solved.reshape(2, len(models), len(_SOLVED_DEPTHS), -1)
    tried = np.linspace(lowland, highland, len(_PRESSURES_HPA))
    tried[..., 1::2] = np.exp(tried[..., 1::2])
    return np.asarray(tried)
