from pathlib import Path

import numpy as np
import pytest
import rasterio

from tests.sixs_scenes import GROUNDS, scene_of, session_of


def test_a_five_percent_loss_under_6s_skies(rpmi, air):
    for n, atmosphere in enumerate((0, 1, 4, 5, 8, 9)):
        time = f"{2018 + n}-04-04T10:00:00Z"
        session_of(rpmi, air(atmosphere), time)
        checks = rpmi.json(
            "scene",
            "check",
            scene_of(air(atmosphere), f"scene{n}", time, loss=0.05 if n == 5 else 0),
        )
        assert [check["gain"] for check in checks] == pytest.approx(
            [0.95 if n == 5 else 1] * 4, abs=0.02
        )
    rpmi("scene", "check", "scene5.toml")
    rpmi("merge", "logbook.db", "--db", "other.db")
    assert [check["flags"] for check in rpmi.json("monitor", "--db", "other.db")] == [[]] * 20 + [
        ["departure"]
    ] * 4
    assert "band 1 departs on 2023-04-04" in rpmi("monitor", "--plot", "gains.png").stderr
    assert Path("gains.png").stat().st_size > 10_000


def test_edge_pixels_are_left_out_and_a_site_outside_is_named(rpmi, air):
    session_of(rpmi, air(0))
    scene = scene_of(air(0))
    clean = [check["gain"] for check in rpmi.json("scene", "check", scene)]
    with rasterio.open("scene.tif", "r+") as file:
        file.write(np.where(np.isin(np.arange(9), (2, 6))[:, None], 0.9, file.read()))
    assert [check["gain"] for check in rpmi.json("scene", "check", scene)] == pytest.approx(clean)
    for name in GROUNDS:
        rpmi("target", "place", name, "--latitude", 40, "--longitude", 10)
    assert "lake lies outside" in rpmi.refuses("scene", "check", scene)
