"""Make rpmi/core/tables/aerosols.json: the optical properties of eight aerosols, by Mie theory.

Continental, maritime and urban are the mixtures of the World Climate Programme's standard
atmosphere. Dust is three mineral modes, smoke a fine mode with a little coarse, and sulphate a
humid accumulation mode alone. Haze M and the power law are those of Wilmarth, Rainey and Johnson
(1978), who give no refractive index, so water and non-absorbing silicate are assumed.

    python -m scripts.aerosol_table        # needs the extra `tables`
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import miepython
import numpy as np

TABLE = Path(__file__).parents[1] / "rpmi" / "core" / "tables" / "aerosols.json"

# The grids are our judgement. The scattering angles are closest where the phase function changes
# fastest, which is near 0° and near 180°.
WAVELENGTHS_UM = np.array([0.35, 0.44, 0.55, 0.67, 0.86, 1.1, 1.54, 1.9, 2.3])
REFERENCE_UM = 0.55  # Extinction is given relative to its value at this wavelength.
SCATTERING_DEG = np.array(
    [0, 0.5, 1, 2, 3, 5, 7, 10, 14, 19, 25, *range(32, 130, 7), *range(130, 181, 2)]
)
RADII_UM = np.geomspace(0.002, 40, 1400)
LEGENDRE_MOMENTS = 33
MIE_TERMS = 800  # The largest radius needs about 760 at the shortest wavelength.
NEGLIGIBLE_SHARE = 1e-6  # A size is skipped if it intercepts less of the light of the chief size.

# The phase function is computed at Gauss's cosines, to integrate it, and then at SCATTERING_DEG.
GAUSS_COSINES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(1000)
COSINES = np.append(GAUSS_COSINES, np.cos(np.radians(SCATTERING_DEG)))

INDEX_GIVEN_AT_UM = (0.4, 0.55, 0.7, 0.86, 1.54, 2.25)


@dataclass(frozen=True, eq=False)
class Component:
    """Spheres of one material.

    The real and the absorbing part of the refractive index are each one number, or a number for
    each of INDEX_GIVEN_AT_UM. `counts` is the relative number of particles at each of RADII_UM.
    """

    real_index: float | list[float]
    absorbing_index: float | list[float]
    counts: np.ndarray

    def refractive_indices(self):
        """Return the complex refractive index at each of WAVELENGTHS_UM."""

        def interpolated(part):
            given = np.broadcast_to(part, len(INDEX_GIVEN_AT_UM))
            return np.interp(WAVELENGTHS_UM, INDEX_GIVEN_AT_UM, given)

        return interpolated(self.real_index) - 1j * interpolated(self.absorbing_index)


def lognormal(median_um, spread, largest_um=np.inf):
    """Return the relative number of particles at each of RADII_UM, for a lognormal distribution.

    `median_um` is the median radius, `spread` is the geometric standard deviation, and there are no
    particles beyond `largest_um`. Before that cut, every such distribution has the same volume, so
    they can be mixed by their shares of the volume.
    """
    log_spread, log_step = np.log(spread), np.log(RADII_UM[1] / RADII_UM[0])
    density = np.exp(-0.5 * (np.log(RADII_UM / median_um) / log_spread) ** 2) / log_spread
    mean_cubed_radius = median_um**3 * np.exp(4.5 * log_spread**2)
    return np.where(largest_um >= RADII_UM, density * log_step / mean_cubed_radius, 0)


# These four are the components of the World Climate Programme's standard atmosphere.
DUST_LIKE = Component(
    real_index=[1.53, 1.53, 1.53, 1.52, 1.40, 1.22],
    absorbing_index=[0.008, 0.008, 0.008, 0.008, 0.008, 0.009],
    counts=lognormal(median_um=0.5, spread=2.99),
)
WATER_SOLUBLE = Component(
    real_index=[1.53, 1.53, 1.53, 1.52, 1.51, 1.42],
    absorbing_index=[0.005, 0.006, 0.007, 0.012, 0.023, 0.010],
    counts=lognormal(median_um=0.005, spread=2.99),
)
OCEANIC = Component(
    real_index=[1.385, 1.381, 1.376, 1.372, 1.359, 1.334],
    absorbing_index=[0, 0, 0, 0, 0.00024, 0.00085],
    counts=lognormal(median_um=0.3, spread=2.51),
)
SOOT = Component(
    real_index=[1.75, 1.75, 1.75, 1.75, 1.77, 1.81],
    absorbing_index=[0.46, 0.44, 0.43, 0.43, 0.46, 0.5],
    counts=lognormal(median_um=0.0118, spread=2.0),
)

# These three are our judgement of what is typical of desert dust, of smoke and of sulphate.
MINERAL = Component(
    real_index=1.53,
    absorbing_index=[0.005, 0.002, 0.001, 0.001, 0.001, 0.002],
    counts=0.04 * lognormal(median_um=0.07, spread=1.95, largest_um=7.5)
    + 0.7 * lognormal(median_um=0.39, spread=2.0, largest_um=7.5)
    + 0.26 * lognormal(median_um=1.9, spread=2.15, largest_um=7.5),
)
SMOKE = Component(
    real_index=1.48,
    absorbing_index=0.008,
    counts=lognormal(median_um=0.085, spread=1.65)
    + 0.4 * lognormal(median_um=0.7, spread=2.0, largest_um=15),
)
SULPHATE = Component(
    real_index=1.45, absorbing_index=0.002, counts=lognormal(median_um=0.14, spread=1.55)
)

# These two have the sizes of Wilmarth, Rainey and Johnson (1978); the power law is their eq. 2.
# Their distributions are per unit of radius, so each is multiplied by the radius to fit our grid.
HAZE_M = Component(
    real_index=[1.339, 1.333, 1.331, 1.329, 1.318, 1.292],
    absorbing_index=0,
    counts=np.where(RADII_UM <= 10, RADII_UM**2 * np.exp(-8.944 * np.sqrt(RADII_UM)), 0),
)
POWER_LAW = Component(
    real_index=1.5,
    absorbing_index=0,
    counts=np.where(
        (RADII_UM > 0.03) & (RADII_UM <= 10), RADII_UM * np.maximum(RADII_UM, 0.1) ** -5.0, 0
    ),
)

# Each model gives its components' shares of the volume.
MODELS = {
    "continental": {DUST_LIKE: 0.70, WATER_SOLUBLE: 0.29, SOOT: 0.01},
    "maritime": {WATER_SOLUBLE: 0.05, OCEANIC: 0.95},
    "urban": {DUST_LIKE: 0.17, WATER_SOLUBLE: 0.61, SOOT: 0.22},
    "dust": {MINERAL: 1},
    "smoke": {SMOKE: 1},
    "sulphate": {SULPHATE: 1},
    "haze_m": {HAZE_M: 1},
    "power_law": {POWER_LAW: 1},
}


@cache
def angular_functions():
    """Return Mie's functions π and τ, with a row for each term and a column for each of COSINES."""
    pi = np.zeros((MIE_TERMS + 1, len(COSINES)))
    pi[1] = 1
    for n in range(2, MIE_TERMS + 1):
        pi[n] = ((2 * n - 1) * COSINES * pi[n - 1] - n * pi[n - 2]) / (n - 1)
    n = np.arange(1, MIE_TERMS + 1)[:, None]
    tau = n * COSINES * pi[1:] - (n + 1) * pi[:-1]
    return pi[1:], tau


def cross_sections(refractive_index, counts, wavelength_um):
    """Sum Mie's series over the particles, of which there are `counts` at each of RADII_UM.

    Returns
    -------
    An array of the extinction, followed by the scattering per unit of cosine at each of COSINES.
    They share one arbitrary unit of area.
    """
    pi, tau = angular_functions()
    wavenumber = 2 * np.pi / wavelength_um
    intercepted = counts * RADII_UM**2 * np.minimum(wavenumber * RADII_UM, 1)
    matters = intercepted > NEGLIGIBLE_SHARE * intercepted.max()
    extinction, scattering = 0.0, 0.0
    for radius_um, count in zip(RADII_UM[matters], counts[matters], strict=True):
        a, b = miepython.coefficients(refractive_index, wavenumber * radius_um)
        n = np.arange(1, len(a) + 1)
        extinction += count * np.sum((2 * n + 1) * (a + b).real)
        # The amplitudes are S1 = Σ (a π + b τ) and S2 = Σ (b π + a τ), so swapping a and b gives
        # both at once. Real and imaginary parts are rows of their own, as real products are faster.
        terms = np.array([a.real, a.imag, b.real, b.imag]) * (2 * n + 1) / (n * (n + 1))
        with_pi, with_tau = terms @ pi[: len(n)], terms @ tau[: len(n)]
        amplitudes = with_pi + np.roll(with_tau, 2, axis=0)
        scattering += count * np.sum(amplitudes**2, axis=0) / 2
    return np.append(extinction, scattering) / wavenumber**2


@cache
def cross_sections_by_wavelength(component):
    """Return the component's `cross_sections`, with a row for each of WAVELENGTHS_UM."""
    indices = component.refractive_indices()
    return np.array(
        [
            cross_sections(index, component.counts, wavelength_um)
            for index, wavelength_um in zip(indices, WAVELENGTHS_UM, strict=True)
        ]
    )


def optical_properties(shares):
    """Mix components by their `shares` of the volume, as in MODELS.

    Returns
    -------
    A dict of arrays with a row for each of WAVELENGTHS_UM: the relative extinction, the
    single-scattering albedo, the phase function's Legendre moments, and the phase function at
    SCATTERING_DEG, whose mean over the sphere is 1.
    """
    mixed = sum(
        share * cross_sections_by_wavelength(component) for component, share in shares.items()
    )
    extinction = mixed[:, 0]
    at_gauss_cosines, at_angles = np.split(mixed[:, 1:], [len(GAUSS_COSINES)], axis=1)
    scattering = at_gauss_cosines @ GAUSS_WEIGHTS
    polynomials = np.polynomial.legendre.legvander(GAUSS_COSINES, LEGENDRE_MOMENTS - 1)
    moments = (at_gauss_cosines * GAUSS_WEIGHTS) @ polynomials
    return {
        "extinction": extinction / extinction[WAVELENGTHS_UM == REFERENCE_UM],
        "albedo": np.minimum(scattering / extinction, 1),
        "moments": moments / scattering[:, None],
        "phase": 2 * at_angles / scattering[:, None],
    }


def rounded(values):
    """Return an array as nested lists of numbers with four significant digits."""
    return np.vectorize(lambda value: float(f"{value:.4g}"))(values).tolist()


def main():
    entries = {
        "wavelength_nm": rounded(WAVELENGTHS_UM * 1000),
        "scattering_deg": SCATTERING_DEG.tolist(),
    }
    for name, shares in MODELS.items():
        entries[name] = {key: rounded(values) for key, values in optical_properties(shares).items()}
    # Each model has a line of its own, so that a diff shows which of them changed.
    lines = [
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}"
        for key, value in entries.items()
    ]
    TABLE.write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    main()
