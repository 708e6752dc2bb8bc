"""How far 6S, run on an exported input, is from the export's own coefficients.

python -m tests.benchmarks.sixs_inputs        # needs the extra `benchmarks`; about 2 minutes
"""

import contextlib
import re
import tempfile
from pathlib import Path

import numpy as np

from rpmi import core
from rpmi.cli import cli
from rpmi.formats.sixs_input import sixs_input
from tests.sixs_days import export, read_cases
from tests.support import EXAMPLE, REFERENCE

GROUNDS = np.array([0.02, 0.1, 0.3])
SENSOR = "landsat8-oli"
VIEWS = {
    "ordinary": "",
    "off nadir": "--view-zenith-deg 30 --view-azimuth-deg 120",
    "aircraft": "--platform aircraft --altitude-m 3000",
}


def run_6s(deck):
    """What 6S prints for the text of an input."""
    from scripts.sixs import run_deck

    return run_deck(deck.splitlines())


def printed_after(label, printed):
    """The numbers on 6S's line of that label."""
    line = printed.split(label)[1].splitlines()[0]
    return [float(number) for number in re.findall(r"-?\d+\.\d+", line)]


def largest_error(printed, coefficients):
    """In surface reflectance, if 6S corrects what the sensor would see under `coefficients`."""
    xap, xb, xc = printed_after("coefficients xap xb xc", printed)
    apparent = xap * core.toa_reflectance(GROUNDS, coefficients) - xb
    return float(np.abs(apparent / (1 + xc * apparent) - GROUNDS).max())


def days():
    def rpmi(command):
        cli.main([*command, "--db", "logbook.db"], standalone_mode=False)

    rpmi(["import", str(EXAMPLE)])
    for minute, (name, view) in enumerate(VIEWS.items()):
        rpmi(["overpass", "add", f"10:0{minute}Z", "--name", name, *view.split()])
        rpmi(["export", "--overpass", name, "--sensor", SENSOR, "-o", "day.json"])
        yield name, core.read_parameters("day.json")
    cases = [r for r in read_cases(REFERENCE / "sixs_orbit.csv") if r["sensor"] == "landsat5-mss"]
    for name, column in (("hazy", "aod550"), ("mountain", "elevation_m")):
        number = max(cases, key=lambda row: row[column])["atmosphere"]
        yield name, export([row for row in cases if row["atmosphere"] == number], SENSOR)


def main():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(Path(folder)):
        for name, parameters in days():
            air = parameters.atmosphere
            errors = {
                band: largest_error(
                    run_6s(sixs_input(parameters, band)), parameters.coefficients(band)
                )
                for band in parameters.bands
            }
            by_band = ", ".join(f"{band}: {error:.4f}" for band, error in errors.items())
            print(f"{name}, AOD {air.aerosol_depth_550:.2f}, {air.pressure_hpa:.0f} hPa. {by_band}")


if __name__ == "__main__":
    main()
