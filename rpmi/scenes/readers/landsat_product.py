"""Puts a Landsat scene together from a product's files."""

import re
from collections.abc import Mapping
from dataclasses import astuple, replace

from rpmi.core import RpmiError
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.formats.landsat import read_landsat_metadata
from rpmi.records.scene import AngleFiles, Scene, SceneBand
from rpmi.scenes.readers.product_files import LANDSAT_METADATA, Files, ProductFile


def landsat_scene(files: Files, chosen: str | None = None) -> Scene:
    """The only scene in `files`, or the one that the metadata file named `chosen` describes."""
    # Of two files with one name, the one nearer the top is taken.
    by_name: dict[str, ProductFile] = {}
    for path in sorted(files, key=lambda path: len(path.parts)):
        by_name.setdefault(path.name, files[path])
    name = chosen or _only_metadata(by_name)
    scene = read_landsat_metadata(
        by_name[name].text(),
        re.sub(r"(?i)(_MTL)?\.\w+$", "", name),
        lambda time: float(sun_distance_au(time)),
    )
    return with_addresses(scene, {name.lower(): file.address for name, file in by_name.items()})


def with_addresses(scene: Scene, addresses: Mapping[str, str]) -> Scene:
    """The scene with an address for each file's name. `addresses` has the names in lower case.

    Files are found by their full names, so that a gap mask is never taken for its band.
    """
    bands, missing = {}, {}
    for name, band in scene.bands.items():
        if address := addresses.get(band.file.lower()):
            bands[name] = replace(band, file=address, angles=_angle_files(band, addresses))
        else:
            missing[name] = f"its file {band.file} is missing"
    clouds = None
    if scene.clouds and (address := addresses.get(scene.clouds.file.lower())):
        clouds = replace(scene.clouds, file=address)
    absent = {**scene.absent, **missing}
    return replace(
        scene, bands=bands, absent=absent, bands_without_files=tuple(missing), clouds=clouds
    )


def _angle_files(band: SceneBand, addresses: Mapping[str, str]) -> AngleFiles | None:
    if not isinstance(band.angles, AngleFiles):
        return None
    found = [addresses.get(name.lower(), "") for name in astuple(band.angles)]
    return AngleFiles(*found) if all(found) else None


def _only_metadata(files: Mapping[str, ProductFile]) -> str:
    # A scene may come with its metadata in several formats, of which any one will do.
    by_scene: dict[str, str] = {}
    for name in sorted(files):
        if match := LANDSAT_METADATA.fullmatch(name):
            by_scene.setdefault(match[1], name)
    if len(by_scene) > 1:
        raise RpmiError(f"it holds {len(by_scene)} scenes. Name one's metadata file.")
    return next(iter(by_scene.values()))
