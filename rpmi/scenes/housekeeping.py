"""What a scene says about itself."""

import math

from rpmi.core import RpmiError
from rpmi.records.scene import Scene
from rpmi.records.stamps import iso
from rpmi.scenes.rasters import first_band_file
from rpmi.scenes.skipped_bands import skipped_sentences

_LONGEST_CRS_TEXT = 60  # a projection without a code is spelt out over many lines


def housekeeping(scene: Scene) -> dict[str, object]:
    """The scene's sensor, time, geometry, grid and bands, under the keys of `rpmi scene info`."""
    with_gains = [*scene.bands, *scene.bands_without_files]
    zenith = scene.geometry.sun_zenith_deg
    facts: dict[str, object] = {
        "name": scene.name,
        "sensor": scene.sensor,
        "level": scene.level,
        "time": iso(scene.time) if scene.time else None,
        "sun_zenith_deg": None if math.isnan(zenith) else zenith,
        "view_zenith_deg": scene.geometry.view_zenith_deg or None,
        "altitude_m": scene.geometry.altitude_m,
        **scene.housekeeping,
        **_grid(scene),
        "bands": sorted(with_gains, key=_band_order),
        "bands_without_gains": [name for name in scene.absent if name not in with_gains],
        "bands_without_files": list(scene.bands_without_files),
        "emulated": scene.emulated,
    }
    if scene.is_cube:
        facts["bands_without_gains"] = []
        facts["channels_left_out"] = skipped_sentences(scene, scene.absent)
    return facts


def _band_order(name: str) -> tuple[int, str]:
    """Band 8A comes after 8, and 10 after 9."""
    return len(name.rstrip("A")), name


def _grid(scene: Scene) -> dict[str, object]:
    """The metadata alone is worth showing, so a band that cannot be read is no error here."""
    if not scene.bands:
        return {}
    try:
        with first_band_file(scene) as dataset:
            grid: dict[str, object] = {"columns": dataset.width, "rows": dataset.height}
            if dataset.crs:
                grid["crs"] = dataset.crs.to_string()[:_LONGEST_CRS_TEXT]
                grid["pixel_size"] = dataset.res[0]
                grid["west_south_east_north"] = [round(edge, 6) for edge in dataset.bounds]
            return grid
    except RpmiError:
        return {}
