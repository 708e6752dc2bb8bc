"""Radiative transfer from the command line."""

from pathlib import Path

import click

from rpmi.cli.options import FILE, listing_options
from rpmi.cli.output import print_listing
from rpmi.core import solve_two_layers
from rpmi.formats.cases import read_cases


@click.command("model")
@click.argument("path", type=FILE, metavar="CASES.csv")
@listing_options
def model_command(path: Path, style: str | None) -> None:
    """Solve a Rayleigh layer over an aerosol layer over Lambert ground, for each row; prints CSV.

    The columns are rayleigh_depth, aerosol_depth, asymmetry, aerosol_albedo, ground,
    sun_zenith_deg, view_zenith_deg and relative_azimuth_deg (0 looks towards the sun's side).

    \b
    Example:
      rpmi model field_sheets/example-cases.csv
    """
    cases = read_cases(path)
    ground = cases["ground"]
    response = solve_two_layers(**{name: cases[name] for name in cases if name != "ground"})
    results = {
        "toa_reflectance": response.sensor_reflectance(ground),
        "sky_reflectance": response.sky_over(ground),
        "direct_ground": response.direct_down,
        "diffuse_ground": response.diffuse_over(ground),
        "toa_albedo": response.albedo_over(ground),
    }
    columns = cases | {name: [float(f"{x:.6g}") for x in one] for name, one in results.items()}
    entries = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    print_listing(entries, style or "csv", list(columns), f"{path} has no cases.")
