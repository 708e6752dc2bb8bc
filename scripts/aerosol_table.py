"""Tabulate the aerosol models by Mie theory: python scripts/aerosol_table.py

Continental, maritime and urban are the mixtures of the World Climate Programme's standard
atmosphere. Dust is three mineral modes, smoke a fine mode with a little coarse, and sulphate a
humid accumulation mode alone. Haze M and the power law are those of Wilmarth, Rainey and Johnson
(1978), who give no refractive index: water and non-absorbing silicate are assumed.
"""

import json
from pathlib import Path

import miepython
import numpy as np

TABLE = Path(__file__).parents[1] / "rpmi" / "core" / "tables" / "aerosols.json"
MICRONS = np.array([0.35, 0.44, 0.55, 0.67, 0.86, 1.1, 1.54, 1.9, 2.3])
ANGLES = np.array([0, 0.5, 1, 2, 3, 5, 7, 10, 14, 19, 25, *range(32, 130, 7), *range(130, 181, 2)])
MOMENTS = 33
RADII = np.geomspace(0.002, 40, 1400)  # µm


def index(real, absorbing):
    """From values at 0.4, 0.55, 0.7, 0.86, 1.54 and 2.25 µm."""
    known = (0.4, 0.55, 0.7, 0.86, 1.54, 2.25)
    real, absorbing = (
        np.interp(MICRONS, known, np.broadcast_to(one, 6)) for one in (real, absorbing)
    )
    return real - 1j * absorbing


def lognormal(median, spread, largest=np.inf):
    """Particles per step of ln r, in a unit volume of the whole, uncut distribution."""
    log_spread, step = np.log(spread), np.log(RADII[1] / RADII[0])
    shape = np.exp(-0.5 * (np.log(RADII / median) / log_spread) ** 2) / log_spread
    return shape * step * (largest >= RADII) / (median**3 * np.exp(4.5 * log_spread**2))


DUST_LIKE = index([1.53, 1.53, 1.53, 1.52, 1.40, 1.22], [0.008] * 5 + [0.009]), lognormal(0.5, 2.99)
SOLUBLE = (
    index([1.53, 1.53, 1.53, 1.52, 1.51, 1.42], [0.005, 0.006, 0.007, 0.012, 0.023, 0.010]),
    lognormal(0.005, 2.99),
)
OCEANIC = (
    index([1.385, 1.381, 1.376, 1.372, 1.359, 1.334], [0, 0, 0, 0, 0.00024, 0.00085]),
    lognormal(0.3, 2.51),
)
SOOT = (
    index([1.75, 1.75, 1.75, 1.75, 1.77, 1.81], [0.46, 0.44, 0.43, 0.43, 0.46, 0.5]),
    lognormal(0.0118, 2.0),
)
MINERAL = index(1.53, [0.005, 0.002, 0.001, 0.001, 0.001, 0.002])
MINERAL_MODES = sum(
    share * lognormal(*mode, 7.5)
    for share, mode in ((0.04, (0.07, 1.95)), (0.7, (0.39, 2.0)), (0.26, (1.9, 2.15)))
)
HAZE_M = RADII**2 * np.exp(-8.944 * np.sqrt(RADII)) * (RADII <= 10)
POWER_LAW = RADII * np.maximum(RADII, 0.1) ** -5.0 * (RADII > 0.03) * (RADII <= 10)  # eq. 2

# Shares of the volume.
MODELS = {
    "continental": [(0.70, DUST_LIKE), (0.29, SOLUBLE), (0.01, SOOT)],
    "maritime": [(0.05, SOLUBLE), (0.95, OCEANIC)],
    "urban": [(0.17, DUST_LIKE), (0.61, SOLUBLE), (0.22, SOOT)],
    "dust": [(1, (MINERAL, MINERAL_MODES))],
    "smoke": [(1, (index(1.48, 0.008), lognormal(0.085, 1.65) + 0.4 * lognormal(0.7, 2.0, 15)))],
    "sulphate": [(1, (index(1.45, 0.002), lognormal(0.14, 1.55)))],
    "haze_m": [(1, (index([1.339, 1.333, 1.331, 1.329, 1.318, 1.292], 0), HAZE_M))],
    "power_law": [(1, (index(1.5, 0), POWER_LAW))],
}

GAUSS, WEIGHTS = np.polynomial.legendre.leggauss(1000)
COSINES = np.append(GAUSS, np.cos(np.radians(ANGLES)))


def angular_functions(count):
    pi = np.zeros((count + 1, len(COSINES)))
    pi[1] = 1
    for n in range(2, count + 1):
        pi[n] = ((2 * n - 1) * COSINES * pi[n - 1] - n * pi[n - 2]) / (n - 1)
    n = np.arange(1, count + 1)[:, None]
    return pi[1:], n * COSINES * pi[1:] - (n + 1) * pi[:-1]


PI, TAU = angular_functions(800)


def cross_sections(refractive_index, numbers, microns):
    """Extinction, and scattering into each direction, summed over the sizes."""
    wavenumber, extinction, scattered = 2 * np.pi / microns, 0.0, 0.0
    area = numbers * RADII**2 * np.minimum(wavenumber * RADII, 1)
    for radius, number in np.column_stack([RADII, numbers])[area > 1e-6 * area.max()]:
        a, b = miepython.coefficients(refractive_index, wavenumber * radius)
        n = np.arange(1, len(a) + 1)
        extinction += number * np.sum((2 * n + 1) * (a + b).real)
        terms = np.array([a.real, a.imag, b.real, b.imag]) * (2 * n + 1) / (n * (n + 1))
        with_pi, with_tau = terms @ PI[: len(n)], terms @ TAU[: len(n)]
        amplitudes = with_pi + np.roll(with_tau, 2, axis=0)
        scattered += number * np.sum(amplitudes**2, axis=0) / 2
    return np.append(extinction, scattered) / wavenumber**2


def tabulate(parts, known):
    for _, component in parts:
        if id(component) not in known:
            indices, numbers = component
            rows = [
                cross_sections(m, numbers, microns)
                for m, microns in zip(indices, MICRONS, strict=True)
            ]
            known[id(component)] = np.array(rows)
    total = sum(share * known[id(component)] for share, component in parts)
    extinction, on_grid, at_angles = (
        total[:, 0],
        total[:, 1 : 1 + len(GAUSS)],
        total[:, 1 + len(GAUSS) :],
    )
    scattering = on_grid @ WEIGHTS
    moments = (on_grid * WEIGHTS) @ np.polynomial.legendre.legvander(GAUSS, MOMENTS - 1)
    return {
        "extinction": extinction / extinction[MICRONS == 0.55],
        "albedo": np.minimum(scattering / extinction, 1),
        "moments": moments / scattering[:, None],
        "phase": 2 * at_angles / scattering[:, None],
    }


def rounded(values):
    return np.vectorize(lambda value: float(f"{value:.4g}"))(values).tolist()


if __name__ == "__main__":
    known = {}
    entries = {"wavelength_nm": rounded(MICRONS * 1000), "scattering_deg": ANGLES.tolist()}
    for name, parts in MODELS.items():
        entries[name] = {key: rounded(values) for key, values in tabulate(parts, known).items()}
    lines = (
        f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}"
        for key, value in entries.items()
    )
    TABLE.write_text("{" + ",\n".join(lines) + "}\n")
