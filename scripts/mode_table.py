"""Make rpmi/core/tables/modes.json: the optics of lognormal modes of spheres, by Mie theory.

A 6S input describes an aerosol as up to four such modes, so rpmi chooses them from this table.

    python -m scripts.mode_table        # needs the extra `tables`
"""

import json
from itertools import product

import numpy as np

from scripts import aerosol_table as mie

TABLE = mie.TABLE.with_name("modes.json")

# All of these are our judgement of what spans the aerosols that AERONET finds.
RADIUS_LIMITS_UM = (0.01, 10.0)
SCATTERING_DEG = [25, 46, 67, 88, 102, 116, 130, 140, 150, 156, 162, 168, 174, 180]
# A mode is its median radius in µm, its geometric standard deviation, and the real and the
# absorbing part of its refractive index.
FINE = product((0.045, 0.07, 0.1, 0.15), [1.55], (1.38, 1.54), (0.0, 0.03))
COARSE = product((0.25, 0.5, 0.9), [1.9], (1.36, 1.45, 1.55), (0.0, 0.008))
SOOT = (0.03, 1.6, 1.75, 0.44)


def optics(radius_um, spread, real_index, absorbing_index):
    """Return one mode's row of the table. Its extinction is that of one volume of particles."""
    smallest_um, largest_um = RADIUS_LIMITS_UM
    counts = mie.lognormal(radius_um, spread, largest_um) * (smallest_um <= mie.RADII_UM)
    component = mie.Component(real_index, absorbing_index, counts / (counts @ mie.RADII_UM**3))
    properties = mie.optical_properties({component: 1})
    return {
        "radius_um": radius_um,
        "spread": spread,
        "real_index": real_index,
        "absorbing_index": absorbing_index,
        "extinction": mie.rounded(mie.cross_sections_by_wavelength(component)[:, 0]),
        "albedo": mie.rounded(properties["albedo"]),
        "asymmetry": mie.rounded(properties["moments"][:, 1]),
        "phase": mie.rounded(properties["phase"][:, np.isin(mie.SCATTERING_DEG, SCATTERING_DEG)]),
    }


def main():
    # Each mode has a line of its own, so that a diff shows which of them changed.
    rows = ",\n".join(
        json.dumps(optics(*mode), separators=(",", ":")) for mode in (*FINE, *COARSE, SOOT)
    )
    TABLE.write_text(
        f'{{"radius_limits_um":{list(RADIUS_LIMITS_UM)},\n"scattering_deg":{SCATTERING_DEG},\n'
        f'"modes":[\n{rows}]}}\n'
    )


if __name__ == "__main__":
    main()
