"""Areas and points from GeoJSON, in longitude and latitude."""

import json
from pathlib import Path
from typing import Any

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, read_text

SIZE_LIMIT = 20 * MEGABYTE
_DEPTHS = {"Point": 0, "Polygon": 2, "MultiPolygon": 3}


def read_geojson(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """Each feature's name and geometry."""
    try:
        document = json.loads(read_text(path, SIZE_LIMIT))
        features = document.get("features", [document])
        named = []
        for number, feature in enumerate(features, start=1):
            name = (feature.get("properties") or {}).get("name") or f"area {number}"
            named.append((str(name), feature.get("geometry", feature)))
        points = []
        for _, geometry in named:
            points += _points(geometry["coordinates"], _DEPTHS[geometry["type"]])
        if not points or not all(abs(x) <= 180 and abs(y) <= 90 for x, y, *_ in points):
            raise RpmiError(f"{path}: it needs coordinates, as longitude and latitude in degrees.")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise RpmiError(f"{path}: not GeoJSON of points and polygons ({error}).") from error
    return named


def _points(coordinates: Any, depth: int) -> list[Any]:
    if depth == 1 and len(coordinates) < 4:
        raise ValueError("a ring needs four points")
    if depth == 0:
        return [coordinates]
    return [point for part in coordinates for point in _points(part, depth - 1)]
