"""Writing a corrected scene: all of its files, or none."""

import json
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from rpmi import __version__
from rpmi.core import Coefficients, RpmiError, surface_reflectance
from rpmi.core.files import replacing
from rpmi.records.scene import Scene, SceneBand
from rpmi.records.stamps import iso
from rpmi.scenes.corrections import Correction
from rpmi.scenes.outputs import (
    CORRECTED_BAND,
    REFLECTANCE_DESCRIPTION,
    SATURATION_DESCRIPTION,
    SATURATION_MASK,
)
from rpmi.scenes.rasters import THREADS, Dataset, band_file, blocks, created, toa_of

_BRIGHTEST_MEAN, _SAMPLE_EVERY = 1.3, 8
_ROWS_AT_ONCE = 16  # so that the table's lookups stay in the processor's cache


class VaryingCorrection(Protocol):
    def __call__(
        self, band: str, toa: NDArray[np.float32], window: Window, dataset: Dataset
    ) -> NDArray[np.float32]:
        """Surface reflectance, where the coefficients change across the scene."""


@dataclass(frozen=True)
class WrittenBand:
    band: str
    file: str
    pixels: int
    negative: int
    saturated: int
    mean: float
    """Of a sample of the pixels."""


def correct_scene(
    scene: Scene,
    correction: Correction,
    folder: Path,
    progress: Callable[[float], None] = lambda _: None,
    varying: VaryingCorrection | None = None,
) -> list[WrittenBand]:
    """`progress` is told the share done, on the calling thread."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RpmiError(f"{folder}: cannot make the folder: {error.strerror}.") from error
    stopping, names = threading.Event(), list(correction.coefficients)
    jobs = [_BandJob(scene, name, correction, varying, stopping) for name in names]
    with ExitStack() as drafts, ThreadPoolExecutor(min(THREADS, 2)) as pool:
        try:
            futures = []
            for job in jobs:
                band, mask = (folder / _file_name(scene, kind, job.name) for kind in ("SR", "QA"))
                band_draft = drafts.enter_context(replacing(band, CORRECTED_BAND))
                mask_draft = drafts.enter_context(replacing(mask, SATURATION_MASK))
                futures.append(pool.submit(job.run, band_draft, mask_draft, band.name))
            while True:
                done, running = wait(futures, timeout=0.1)
                for future in done:
                    future.result()
                progress(sum(job.done for job in jobs) / len(jobs))
                if not running:
                    return [future.result() for future in futures]
        finally:
            stopping.set()


def doubts(scene: Scene, written: Sequence[WrittenBand], folder: Path) -> Iterator[str]:
    """Of a correction that has been written."""
    if odd := [one.band for one in written if one.negative > one.pixels / 2]:
        yield f"Over half of band {', '.join(odd)} is negative. Is it water, or the wrong haze?"
    if odd := [one.band for one in written if one.mean > _BRIGHTEST_MEAN]:
        yield f"Band {', '.join(odd)} has a mean reflectance far above 1. Check the scene's gains."
    names = {*scene.bands, *scene.absent} - {one.band for one in written}
    if left := [
        name for n in sorted(names) if (folder / (name := _file_name(scene, "SR", n))).exists()
    ]:
        yield f"{', '.join(left)} is from an earlier correction, and was left as it is."


def _file_name(scene: Scene, kind: str, band: str) -> str:
    return re.sub(r"[^\w.\-]", "_", f"{scene.name}_{kind}_B{band}.tif")


def _by_table(
    band: SceneBand, coefficients: Coefficients, dataset: Dataset
) -> Callable[[NDArray[Any]], NDArray[np.float32]]:
    """Counts of up to 16 bits have so few values that each is worked out once."""
    kind = np.dtype(dataset.dtypes[band.index - 1])

    def directly(counts: NDArray[Any]) -> NDArray[np.float32]:
        with np.errstate(divide="ignore"):
            return np.asarray(
                surface_reflectance(toa_of(counts, band, dataset.nodata), coefficients)
            )

    if kind.kind not in "iu" or kind.itemsize > 2:
        return directly
    unsigned = np.dtype(f"u{kind.itemsize}")
    table = directly(np.arange(256**kind.itemsize, dtype=unsigned).view(kind))

    def look_up(counts: NDArray[Any]) -> NDArray[np.float32]:
        surface = np.empty(counts.shape, np.float32)
        for top in range(0, len(counts), _ROWS_AT_ONCE):
            rows = slice(top, top + _ROWS_AT_ONCE)
            table.take(counts[rows].view(unsigned), out=surface[rows], mode="wrap")
        return surface

    return look_up


@dataclass
class _BandJob:
    scene: Scene
    name: str
    correction: Correction
    varying: VaryingCorrection | None
    stopping: threading.Event
    done: float = 0.0

    def run(self, surface_path: Path, quality_path: Path, final_name: str) -> WrittenBand:
        band, pixels, negative, saturated = self.scene.bands[self.name], 0, 0, 0
        sampled = np.zeros(2)
        with (
            band_file(self.name, band) as source,
            created(
                surface_path, source, dtype="float32", nodata=np.nan, num_threads=THREADS
            ) as surface,
            created(quality_path, source, dtype="uint8", sparse_ok=True) as quality,
        ):
            convert = _by_table(band, self.correction.coefficients[self.name], source)
            for window in blocks(source):
                if self.stopping.is_set():
                    raise RpmiError("Stopped.")
                counts = source.read(band.index, window=window)
                if self.varying:
                    values = self.varying(
                        self.name, toa_of(counts, band, source.nodata), window, source
                    )
                else:
                    values = convert(counts)
                surface.write(values[None], window=window)
                pixels += values.size - int(np.count_nonzero(np.isnan(values)))
                sample = values[::_SAMPLE_EVERY, ::_SAMPLE_EVERY]
                sample = sample[np.isfinite(sample)]
                sampled += (sample.sum(), sample.size)
                negative += int(np.count_nonzero(values < 0))
                if band.saturated is not None and np.nanmax(counts, initial=0) >= band.saturated:
                    burnt = (counts >= band.saturated) & ~np.isnan(values)
                    quality.write(burnt.view(np.uint8)[None], window=window)
                    saturated += int(np.count_nonzero(burnt))
                self.done += window.width * window.height / (source.width * source.height)
            mean = round(float(sampled[0] / max(sampled[1], 1)), 4)
            written = WrittenBand(self.name, final_name, pixels, negative, saturated, mean)
            surface.update_tags(**self._provenance(written))
            surface.set_band_description(1, f"{REFLECTANCE_DESCRIPTION} {self.name}")
            quality.set_band_description(1, SATURATION_DESCRIPTION)
        return written

    def _provenance(self, written: WrittenBand) -> dict[str, object]:
        scene, correction, band = self.scene, self.correction, self.scene.bands[self.name]
        facts = {
            "software": f"rpmi {__version__}",
            "scene": scene.name,
            "sensor": scene.sensor,
            "time": scene.time and iso(scene.time),
            "sun_zenith_deg": scene.geometry.sun_zenith_deg,
            "band": self.name,
            "toa_gain": band.gain,
            "toa_offset": band.offset,
            "method": correction.method,
            "source": correction.source,
            **asdict(correction.coefficients[self.name]),
            "emulated": correction.emulated or scene.emulated,
            "warnings": json.dumps(list(correction.warnings)),
            "negative_pixels": written.negative,
            "saturated_pixels": written.saturated,
        }
        return {key.upper(): value for key, value in facts.items() if value is not None}
