"""Opens a scene as its pixels are to be read: with or without its clouds, and by which sun."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from rpmi.records.scene import Scene
from rpmi.scenes.clouds import with_clouds_kept
from rpmi.scenes.per_pixel.angles import Angles, low_sun_warnings, with_pixel_angles
from rpmi.scenes.products import open_correctable


@contextmanager
def open_prepared(
    path: Path, angles: Angles = Angles.PIXEL, keep_clouds: bool = False, params: Path | None = None
) -> Iterator[Scene]:
    """As `open_correctable`, and then `prepared`."""
    with open_correctable(path, params) as product:
        yield prepared(product, angles, keep_clouds)


def prepared(scene: Scene, angles: Angles, keep_clouds: bool) -> Scene:
    """The scene with the angles that are wanted, and with its cloud mask unless `keep_clouds`."""
    scene = with_clouds_kept(scene, keep_clouds)
    if angles is Angles.PIXEL:
        scene = with_pixel_angles(scene)
    return replace(scene, warnings=(*scene.warnings, *low_sun_warnings(scene)))
