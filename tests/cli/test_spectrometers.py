from pathlib import Path

import numpy as np
import pytest

from rpmi.formats.spectrometer import read_ratio

OLI = "--sensor", "landsat8-oli"


def means(rpmi, path, *options):
    return {
        one["band"]: one["mean"] for one in rpmi.json("spectrum", "bands", path, *OLI, *options)
    }


@pytest.mark.parametrize(
    "name", ["ACPL_D2_P1_T_1_000.sig", "BNL13001_000.sig", "1566060_09506_working.sed"]
)
def test_bands_agree_with_the_files_own_reflectance(rpmi, data, name):
    path = data / "spectrometer" / name
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()[:1].isdigit()]
    nm, percent = np.array(rows, dtype=float)[:, [0, 3]].T
    own = [
        percent[(nm > low) & (nm < high)].mean() / 100 for low, high in ((851, 879), (1566, 1651))
    ]
    found = means(rpmi, path)
    assert [found["5"], found["6"]] == pytest.approx(own, rel=0.03)
    assert (np.diff(read_ratio(path).wavelength_nm) > 0).all()


def test_a_panel_and_a_file_without_reflectance(rpmi, data):
    path = data / "spectrometer" / "1566060_15025_not_working.sed"
    assert read_ratio(path).values[0] == pytest.approx(1.922703 / 5.282287)
    assert "--panel" in rpmi("spectrum", "bands", path, *OLI).stderr
    Path("grey.csv").write_text("300,0.5\n2600,0.5\n")
    rpmi("panel", "add", "grey", "grey.csv")
    assert means(rpmi, path, "--panel", "grey")["4"] == pytest.approx(means(rpmi, path)["4"] / 2)
    assert "no certificate" in rpmi.refuses("spectrum", "bands", path, *OLI, "--panel", "white")
    assert "rpmi spectrum bands" in rpmi.refuses("import", path)
    Path("cut.sed").write_text("\n".join(path.read_text().splitlines()[:900]))
    assert "cut off" in rpmi.refuses("spectrum", "bands", "cut.sed", *OLI)
