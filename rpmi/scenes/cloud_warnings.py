"""What the user is told about the clouds that were left out, or that could not be."""

from collections.abc import Sequence

from rpmi.core import RpmiError
from rpmi.core.band_names import in_ranges
from rpmi.records.scene import CloudCoding, Scene

_IF_WRONG = "If the mask is wrong there, add --keep-clouds."
_WITHOUT_SHADOWS = (
    CloudCoding.LANDSAT_EARLY_BQA,
    CloudCoding.SENTINEL2_CLASSES,
    CloudCoding.SENTINEL2_GML,
)


class AllCloudError(RpmiError):
    """The product's mask leaves no ground in an area, whose name is the error's argument."""

    def __str__(self) -> str:
        return f"{self.args[0]} is all cloud or cloud shadow, by the product's mask. {_IF_WRONG}"


def left_out(scene: Scene, part: str, cloudy: int, others: int) -> str:
    """The warning that `cloudy` pixels were left out of a `part`, which has `others` besides."""
    lacks_shadows = scene.clouds is not None and scene.clouds.coding in _WITHOUT_SHADOWS
    if lacks_shadows:
        what = "cloud. The mask marks no shadows, so those are still in"
    else:
        what = "cloud or cloud shadow"
    verb = "is" if cloudy == 1 else "are"
    return f"{part}: {cloudy:,} of {cloudy + others:,} pixels {verb} left out as {what}."


def dropped(area: str, bands: Sequence[str] = ()) -> str:
    """The warning that an area under cloud is not used in `bands`, or without them, at all."""
    where = f" of band {in_ranges(bands)}" if bands else ""
    return f"{area} is left out{where}: it is all cloud or cloud shadow. {_IF_WRONG}"


def unmasked_cloud(scene: Scene) -> list[str]:
    """A warning if the metadata reports cloud, and there is no mask to say where."""
    percent = scene.housekeeping.get("cloud_cover_percent")
    if scene.clouds is not None or not isinstance(percent, int | float) or percent <= 0:
        return []
    return [
        f"{scene.name} reports {percent:.3g}% cloud but has no cloud mask here, so any cloud in "
        "the area counts as ground. Look with: rpmi scene map"
    ]
