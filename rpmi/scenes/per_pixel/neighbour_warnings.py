"""Says where the light of the neighbouring ground matters to a site, and was not removed."""

from collections.abc import Mapping, Sequence

from rpmi.core import RpmiError
from rpmi.core.adjacency import AdjacencyTerms, adjacency_warning
from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area, locate
from rpmi.scenes.corrections import Correction
from rpmi.scenes.per_pixel.refinements import neighbour_terms
from rpmi.scenes.rasters import band_file
from rpmi.scenes.surface import SurfaceReader, pixel_size_m

# Our judgement: an area over this share of a scene's side has little ground around it to show.
_LARGEST_SITE_SHARE = 0.9
_MOST_BANDS = 12  # So many of a cube's channels show the effect as well as all do.


def neighbour_warnings(scene: Scene, correction: Correction, areas: Sequence[Area]) -> list[str]:
    """A sentence for each of `areas` whose mean its neighbours shift, unless that is removed."""
    sites = [area for area in areas if area.box or area.geometry]
    if correction.adjacency or not sites:
        return []
    names = list(correction.coefficients)
    terms = neighbour_terms(scene, correction, names[:: -(-len(names) // _MOST_BANDS)])
    found = (
        adjacency_warning(area.name, neighbour_changes(scene, correction, terms, area))
        for area in sites
    )
    return [warning for warning in found if warning]


def neighbour_changes(
    scene: Scene, correction: Correction, terms: Mapping[str, AdjacencyTerms], area: Area
) -> dict[str, float]:
    """By band, about what removing the neighbours' light would add to the area's reflectance."""
    changes = {}
    for name, band_terms in terms.items():
        with band_file(name, scene.bands[name]) as dataset:
            try:
                pixel_size_m(dataset)
                window, _ = locate(scene, area, dataset)
            except RpmiError:  # Without a scale or the site there is nothing to estimate.
                continue
            shares = (window.width / dataset.width, window.height / dataset.height)
            if min(shares) < _LARGEST_SITE_SHARE:
                reader = SurfaceReader(name, scene.bands[name], dataset, correction.of_band(name))
                changes[name] = reader.adjacency_change(band_terms, window)
    return changes
