"""How the pixels of one raster lie on those of another."""

from rasterio.transform import Affine

from rpmi.scenes.rasters import Dataset


def pixels_onto(source: Dataset, target: Dataset) -> Affine | None:
    """What turns a column and row of `source` into those of the same ground in `target`.

    Rasters without map coordinates are taken to cover the same ground. It is None for two that are
    in different projections.
    """
    if source.transform.is_identity or target.transform.is_identity:
        return Affine.scale(target.width / source.width, target.height / source.height)
    if source.crs and target.crs and source.crs != target.crs:
        return None
    return ~target.transform * source.transform
