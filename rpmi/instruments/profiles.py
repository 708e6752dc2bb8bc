"""The five RPMIs (Rogers 1973, Tables 1, A-1 and A-2)."""

from rpmi.records import Band, Profile

SKY_FACTOR = 1.11  # multiplies H_sky on every RPMI; Rogers 1973, step 31
TOP_RANGE = 300.0  # the range switch's highest position, in the meter's own units

# Name, centre and width in nm, and Table 1's H0 as an RPMI reads it, in W/m².
_BANDS = (
    ("4", 550.0, 100.0, 186.5),
    ("5", 650.0, 100.0, 151.1),
    ("6", 750.0, 100.0, 123.3),
    ("7", 950.0, 300.0, 251.7),
)
# By unit and band: K1 turns an indication into W/m²/sr, and K2 turns it into W/m².
_K1_AND_K2 = {
    "100": ((1010.0, 798.0, 796.0, 2355.0), (12.43, 10.72, 10.71, 32.3)),
    "101": ((902.0, 788.0, 794.0, 2331.0), (11.81, 10.43, 10.46, 31.05)),
    "102": ((908.0, 785.0, 786.0, 2331.0), (12.30, 10.64, 10.67, 32.3)),
    "103": ((895.0, 759.0, 778.0, 2247.0), (11.58, 9.85, 10.10, 29.65)),
    "production": ((100.0,) * 4, (1.0,) * 4),
}

BUILT_IN = {
    unit: Profile(
        id=unit,
        bands=tuple(
            Band(name, k1, k2, center, width, h0)
            for (name, center, width, h0), k1, k2 in zip(_BANDS, *factors, strict=True)
        ),
        sky_factor=SKY_FACTOR,
        sensor="landsat1-mss",
        lowest_range=0.03 if unit == "production" else 0.003,
        built_in=True,
    )
    for unit, factors in _K1_AND_K2.items()
}
