"""Writes the files of one corrected band, or of all the channels of a cube, a block at a time."""

import json
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from rpmi import __version__
from rpmi.core import RpmiError
from rpmi.core.pixel_uncertainty import surface_uncertainty
from rpmi.records.scene import Scene
from rpmi.records.stamps import iso
from rpmi.scenes.areas import WHOLE_SCENE, locate, outside_of
from rpmi.scenes.clouds import Clouds, open_clouds
from rpmi.scenes.corrections import Correction
from rpmi.scenes.patches import Patch, few_rows
from rpmi.scenes.per_pixel.nodes import Float32Array
from rpmi.scenes.rasters import TILE, Dataset, band_file, decoded_once, read_layers
from rpmi.scenes.surface import SurfaceReader
from rpmi.scenes.writing.geotiff import created, created_quickly
from rpmi.scenes.writing.outputs import NO_CLOUD_CLASS, Layer, Layout
from rpmi.scenes.writing.quick_tiles import can_be_quick
from rpmi.scenes.writing.storage import Storage

_SAMPLE_EVERY = 8  # rows and columns, for the mean
_CUBE_TILE = 128  # A tile of 425 channels then takes 28 MB.
_MOST_VALUES_IN_A_BLOCK = 2**22


@dataclass(frozen=True)
class WrittenBand:
    """A corrected band's file, and what its pixels are like.

    Attributes
    ----------
    band, file
        The band's name, and the name of its file of surface reflectance.
    pixels, negative, saturated
        How many pixels are not fill, and how many of those are below 0 and were saturated.
    mean
        The mean reflectance of a sample of the pixels, clouds included.
    """

    band: str
    file: str
    pixels: int
    negative: int
    saturated: int
    mean: float


@dataclass
class _Tally:
    pixels: int = 0
    negative: int = 0
    saturated: int = 0
    sample_sum: float = 0.0
    sample_size: int = 0

    def add(self, surface: Float32Array) -> None:
        for rows in few_rows(surface.shape):
            negative = int(np.count_nonzero(surface[rows] < 0))
            self.negative += negative
            self.pixels += negative + int(np.count_nonzero(surface[rows] >= 0))
        sample = surface[::_SAMPLE_EVERY, ::_SAMPLE_EVERY]
        is_known = np.isfinite(sample)
        self.sample_sum += float(sample.sum(where=is_known, dtype=float))
        self.sample_size += int(np.count_nonzero(is_known))

    def of(self, band: str, file: str) -> WrittenBand:
        mean = round(self.sample_sum / max(self.sample_size, 1), 4)
        return WrittenBand(band, file, self.pixels, self.negative, self.saturated, mean)


@dataclass
class BandJob:
    """Writes some bands that share a file, on a worker thread.

    Attributes
    ----------
    names, files
        The bands, and the final names of the files to write for them.
    threads
        How many threads may compress its files.
    done
        The share that it has written.
    cloudy, unstorable
        How many pixels it found under cloud or shadow, and too large for the files' numbers.
    """

    scene: Scene
    correction: Correction
    layout: Layout
    names: Sequence[str]
    files: Mapping[Layer, str]
    stopping: threading.Event
    threads: int = 1
    done: float = 0.0
    cloudy: int = 0
    unstorable: int = 0
    _tallies: dict[str, _Tally] = field(default_factory=dict)

    def run(self, drafts: Mapping[Layer, Path]) -> list[WrittenBand]:
        """Write each of the `files` under the name of its draft."""
        self._tallies = {name: _Tally() for name in self.names}
        with ExitStack() as stack:
            source = self._open_source(stack)
            clouds = stack.enter_context(open_clouds(self.scene)) if Layer.CLOUD in drafts else None
            whole, outline = locate(self.scene, self.layout.area, source)
            readers = [self._reader(name, source, whole) for name in self.names]
            is_rounded = readers[0].rounding_step is not None
            targets = {
                layer: stack.enter_context(self._created(layer, draft, source, whole, is_rounded))
                for layer, draft in drafts.items()
            }
            for window in self._blocks(source, whole):
                self._stop_if_asked()
                outside = outside_of(outline, Patch.of(source, window)) if outline else None
                place = Window(
                    window.col_off - whole.col_off,
                    window.row_off - whole.row_off,
                    window.width,
                    window.height,
                )
                by_band = self._layers(readers, source, window, outside, clouds)
                for number, layers in enumerate(by_band, start=1):
                    for layer, values in layers.items():
                        targets[layer].write(values[np.newaxis], [number], window=place)
                self.done += window.width * window.height / (whole.width * whole.height)
        return self._written()

    def _written(self) -> list[WrittenBand]:
        return [self._tallies[name].of(name, self.files[Layer.SURFACE]) for name in self.names]

    def _open_source(self, stack: ExitStack) -> Dataset:
        name = self.names[0]
        source = stack.enter_context(band_file(name, self.scene.bands[name]))
        is_read_twice = name in self.correction.adjacency and self.layout.area == WHOLE_SCENE
        return stack.enter_context(decoded_once(name, source)) if is_read_twice else source

    def _stop_if_asked(self) -> None:
        if self.stopping.is_set():
            raise RpmiError("Stopped.")

    def _reader(self, name: str, source: Dataset, whole: Window) -> SurfaceReader:
        self._stop_if_asked()
        reader = SurfaceReader(name, self.scene.bands[name], source, self.correction.of_band(name))
        reader.survey(whole)
        return reader

    @contextmanager
    def _created(
        self, layer: Layer, draft: Path, source: Dataset, whole: Window, is_rounded: bool
    ) -> Iterator[Any]:
        """A file to write pixels to, which is described once they are all counted."""
        is_float = (
            layer in (Layer.SURFACE, Layer.UNCERTAINTY) and self.layout.storage is Storage.FLOAT32
        )
        is_plain = not (self.layout.cog or self.scene.is_cube)
        # Values from a table of counts repeat. A predictor would hide that, and if they are of 8
        # bits, GDAL's own way packs them better.
        has_many_values = is_rounded or source.dtypes[0] in ("uint16", "int16")
        if is_float and is_plain and has_many_values and can_be_quick(whole):
            describe = partial(self._describe, layer)
            with created_quickly(draft, source, whole, is_rounded, describe) as tiles:
                yield tiles
            return
        options: dict[str, Any] = {"dtype": "uint8", "sparse_ok": True}
        if layer is Layer.CLOUD:
            options = {"dtype": "uint8", "nodata": NO_CLOUD_CLASS}
        elif layer is not Layer.SATURATION:
            options = {**self.layout.storage.options(), "num_threads": self.threads}
        if self.scene.is_cube:
            options |= {"blockxsize": _CUBE_TILE, "blockysize": _CUBE_TILE, "interleave": "band"}
        options["count"] = len(self.names)
        with created(draft, source, whole, self.layout.cog, **options) as target:
            yield target
            self._describe(layer, target)

    def _blocks(self, source: Dataset, whole: Window) -> Iterator[Window]:
        """Whole tiles of the output, in rows so high that the source is decoded only once."""
        source_rows, source_columns = source.block_shapes[0]
        tile = _CUBE_TILE if self.scene.is_cube else TILE
        rows = 2 * tile if source_rows > tile and source_columns < source.width else tile
        columns = max(1, _MOST_VALUES_IN_A_BLOCK // (len(self.names) * rows * tile)) * tile
        (top, bottom), (left, right) = whole.toranges()
        for row in range(top, bottom, rows):
            for column in range(left, right, columns):
                yield Window(column, row, min(columns, right - column), min(rows, bottom - row))

    def _layers(
        self,
        readers: Sequence[SurfaceReader],
        source: Dataset,
        window: Window,
        outside: NDArray[np.bool_] | None,
        clouds: Clouds | None,
    ) -> Iterator[dict[Layer, NDArray[Any]]]:
        """For each band in turn, what a block adds to each file."""
        indexes = [reader.band.index for reader in readers]
        all_counts = read_layers(self.names[0], indexes, source, window)
        for reader, counts in zip(readers, all_counts, strict=True):
            surface, tally = reader.surface_of(counts, window), self._tallies[reader.name]
            if outside is not None:
                surface[outside] = np.nan
            tally.add(surface)
            layers: dict[Layer, NDArray[Any]] = {}
            highest = reader.band.saturated
            if highest is not None and np.fmax.reduce(counts, axis=None) >= highest:
                layers[Layer.SATURATION] = ((counts >= highest) & ~np.isnan(surface)).view(np.uint8)
                tally.saturated += int(np.count_nonzero(layers[Layer.SATURATION]))
            if clouds:
                layers[Layer.CLOUD] = self._cloud_classes(clouds.classes(source, window), surface)
            if Layer.UNCERTAINTY in self.files:
                uncertainty = band_uncertainty(self.correction, reader.name, surface)
                layers[Layer.UNCERTAINTY], _ = self.layout.storage.stored(uncertainty)
            layers[Layer.SURFACE], unstorable = self.layout.storage.stored(surface)
            self.unstorable += unstorable
            yield layers

    def _cloud_classes(self, classes: NDArray[np.uint8], surface: Float32Array) -> NDArray[Any]:
        is_fill = np.isnan(surface)
        np.copyto(classes, NO_CLOUD_CLASS, where=is_fill)
        self.cloudy += int(np.count_nonzero(classes) - np.count_nonzero(is_fill))
        return classes

    def _describe(self, layer: Layer, target: Dataset) -> None:
        written = self._written()
        if layer is Layer.CLOUD:
            target.set_band_description(1, layer.description)
            target.update_tags(SCENE=self.scene.name, CLOUDY_PIXELS=self.cloudy)
            return
        for number, band in enumerate(written, start=1):
            target.set_band_description(number, layer.of_band(band.band))
            if spectral := self.scene.bands[band.band].spectral:
                nm = round(spectral.wavelength_nm, 2)
                target.update_tags(number, wavelength=nm, wavelength_units="Nanometers")
                target.update_tags(number, "IMAGERY", CENTRAL_WAVELENGTH_UM=round(nm / 1000, 5))
        if layer is Layer.SATURATION:
            return
        if self.layout.storage is Storage.INT16:
            target.scales = [Storage.INT16.step] * len(written)
            target.offsets = [0.0] * len(written)
        target.update_tags(**_tags(scene_facts(self.scene, self.correction)))
        for number, band in enumerate(written, start=1):
            facts = band_facts(self.scene, self.correction, band.band)
            facts |= {"negative_pixels": band.negative, "saturated_pixels": band.saturated}
            target.update_tags(number if self.scene.is_cube else 0, **_tags(facts))


def band_uncertainty(correction: Correction, name: str, surface: Float32Array) -> Float32Array:
    """The standard uncertainty of a band's pixels. It is NaN in a band that states none."""
    uncertainty = np.full(surface.shape, np.nan, np.float32)
    if covariance := correction.covariances.get(name):
        for rows in few_rows(surface.shape):
            coefficients = correction.coefficients[name]
            uncertainty[rows] = surface_uncertainty(surface[rows], coefficients, covariance)
    return uncertainty


def scene_facts(scene: Scene, correction: Correction) -> dict[str, object]:
    """How a scene was corrected, for the tags of a file or the attributes of an array."""
    has_pixel_angles = any(band.pixel_angles for band in scene.bands.values())
    facts = {
        "software": f"rpmi {__version__}",
        "scene": scene.name,
        "sensor": scene.sensor,
        "time": iso(scene.time) if scene.time else None,
        "sun_zenith_deg": scene.geometry.sun_zenith_deg,
        "method": str(correction.method),
        "source": correction.source,
        "angles": "pixel" if has_pixel_angles else "centre",
        "adjacency": "removed" if correction.adjacency else "left in",
        "emulated": correction.emulated or scene.emulated,
        "warnings": json.dumps([*scene.warnings, *correction.warnings]),
    }
    return {key: value for key, value in facts.items() if value is not None}


def band_facts(scene: Scene, correction: Correction, name: str) -> dict[str, object]:
    """A band's gains by the sun of the scene's centre, and its coefficients at the station."""
    band = scene.bands[name]
    gains = {"band": name, "toa_gain": band.gain, "toa_offset": band.offset}
    return {**gains, **asdict(correction.coefficients[name])}


def _tags(facts: Mapping[str, object]) -> dict[str, object]:
    return {key.upper(): value for key, value in facts.items()}
