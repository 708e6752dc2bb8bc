"""Writing a corrected scene: all of its files, or none."""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.core.band_names import in_ranges
from rpmi.core.files import replacing
from rpmi.records.scene import Scene
from rpmi.scenes.cloud_warnings import unmasked_cloud
from rpmi.scenes.corrections import Correction
from rpmi.scenes.rasters import THREADS
from rpmi.scenes.writing.band_writing import BandJob, WrittenBand
from rpmi.scenes.writing.outputs import Layer, Layout

_BRIGHTEST_MEAN_REFLECTANCE = 1.3  # our judgement: not even a scene of snow or cloud reaches it
_BANDS_AT_ONCE = min(THREADS, 2)  # Each takes about 100 MB.
_PROGRESS_EVERY_S = 0.1


@dataclass(frozen=True)
class CorrectedScene:
    """What the correction of a scene wrote.

    Attributes
    ----------
    bands
        Each corrected band, with its counts of pixels.
    files
        All the files that were written, masks included.
    cloudy
        How many pixels of the cloud mask are cloud, cirrus or shadow. It is None without a mask.
    warnings
        Sentences on all that the analyst should know before using the files.
    """

    bands: tuple[WrittenBand, ...]
    files: tuple[Path, ...]
    cloudy: int | None
    warnings: tuple[str, ...]


def correct_scene(
    scene: Scene,
    correction: Correction,
    folder: Path,
    progress: Callable[[float], None] = lambda _: None,
    layout: Layout | None = None,
) -> CorrectedScene:
    """Write a GeoTIFF of surface reflectance for each band, and the masks that go with them.

    Parameters
    ----------
    scene, correction
        The open scene. The bands that `correction` covers are written.
    folder
        It is made if need be. The files appear in it together, or not at all.
    progress
        It is told the share done, from 0 to 1, on the calling thread.
    layout
        What to write, and in which form.

    Returns
    -------
    What was written, and the doubts about it.
    """
    layout = layout or Layout()
    if layout.uncertainty:
        require_uncertainty(scene, correction)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RpmiError(f"{folder}: cannot make the folder: {error.strerror}.") from error
    stopping = threading.Event()
    jobs = list(_jobs(scene, correction, layout, stopping))
    bands = _run(jobs, folder, progress, stopping)
    files = tuple(folder / name for job in jobs for name in job.files.values())
    warnings = [
        *_doubts(bands),
        *_of_clouds(scene, jobs, bands),
        *_of_the_files(correction, jobs, layout),
        *_left_over(scene, folder, files),
    ]
    cloudy = sum(job.cloudy for job in jobs) if scene.clouds else None
    return CorrectedScene(tuple(bands), files, cloudy, tuple(warnings))


def require_uncertainty(scene: Scene, correction: Correction) -> None:
    """Refuse a correction that cannot give any pixel's uncertainty."""
    if scene.is_cube and not correction.covariances:
        raise RpmiError(
            "--uncertainty needs a covariance for each channel, and this cube's have none: "
            "a parameter file states one only for the bands that it was exported for."
        )
    if not correction.covariances:
        raise RpmiError(
            f"--uncertainty needs coefficients with a covariance, and method {correction.method} "
            f"from {correction.source} has none. A file that rpmi export wrote has them."
        )


def _jobs(
    scene: Scene, correction: Correction, layout: Layout, stopping: threading.Event
) -> Iterator[BandJob]:
    names = list(correction.coefficients)
    on_the_grid = scene.grid_among(names)
    groups = [names] if scene.is_cube else [[name] for name in names]
    for group in groups:
        layers = [Layer.SURFACE, Layer.SATURATION]
        if layout.uncertainty and any(name in correction.covariances for name in group):
            layers.append(Layer.UNCERTAINTY)
        if scene.clouds and group == [on_the_grid]:
            layers.append(Layer.CLOUD)
        files = {layer: _file_name(scene, layer, group[0]) for layer in layers}
        # More threads than cores only get in each other's way, but the last band runs alone.
        threads = THREADS if group is groups[-1] else THREADS // _BANDS_AT_ONCE
        yield BandJob(scene, correction, layout, group, files, stopping, threads)


def _file_name(scene: Scene, layer: Layer, band: str) -> str:
    of_band = "" if scene.is_cube or layer is Layer.CLOUD else f"_B{band}"
    return re.sub(r"[^\w.\-]", "_", f"{scene.name}_{layer.value}{of_band}.tif")


def _run(
    jobs: Sequence[BandJob],
    folder: Path,
    progress: Callable[[float], None],
    stopping: threading.Event,
) -> list[WrittenBand]:
    all_submitted = threading.Event()

    def run_in_turn(job: BandJob, drafts: dict[Layer, Path]) -> list[WrittenBand]:
        # The pool loses a thread if Ctrl+C comes as it starts, and that one must write nothing.
        all_submitted.wait()
        if stopping.is_set():
            raise CancelledError
        return job.run(drafts)

    with ExitStack() as all_drafts, ThreadPoolExecutor(_BANDS_AT_ONCE) as pool:
        try:
            futures = []
            for job in jobs:
                drafts = {
                    layer: all_drafts.enter_context(replacing(folder / name, layer.kind))
                    for layer, name in job.files.items()
                }
                futures.append(pool.submit(run_in_turn, job, drafts))
            all_submitted.set()
            while True:
                done, running = wait(futures, timeout=_PROGRESS_EVERY_S)
                for future in done:
                    future.result()  # raises a band's error now, which stops the others
                progress(sum(job.done for job in jobs) / len(jobs))
                if not running:
                    return [band for future in futures for band in future.result()]
        finally:
            stopping.set()
            all_submitted.set()


def _doubts(written: Sequence[WrittenBand]) -> Iterator[str]:
    if empty := in_ranges(band.band for band in written if not band.pixels):
        yield f"Band {empty} is all fill there."
    negative = in_ranges(band.band for band in written if band.negative > band.pixels / 2)
    if negative:
        yield f"Over half of band {negative} is negative. Is it water, or the wrong haze?"
    bright = in_ranges(band.band for band in written if band.mean > _BRIGHTEST_MEAN_REFLECTANCE)
    if bright:
        yield f"Band {bright} has a mean reflectance far above 1. Check the scene's gains."


def _of_clouds(
    scene: Scene, jobs: Sequence[BandJob], written: Sequence[WrittenBand]
) -> Iterator[str]:
    yield from unmasked_cloud(scene)
    pixels = {band.band: band.pixels for band in written}
    for job in jobs:
        if job.cloudy:
            yield (
                f"{job.cloudy:,} pixels ({job.cloudy / pixels[job.names[0]]:.1%}) are cloud or its "
                f"shadow, and their values are not the ground's. {job.files[Layer.CLOUD]} marks "
                "them."
            )


def _of_the_files(correction: Correction, jobs: Sequence[BandJob], layout: Layout) -> Iterator[str]:
    if unstorable := sum(job.unstorable for job in jobs):
        yield f"{unstorable:,} values are too large for {layout.storage}, and are written as fill."
    lacking = [name for name in correction.coefficients if name not in correction.covariances]
    if layout.uncertainty and lacking:
        yield f"Band {in_ranges(lacking)} has no covariance, and so no uncertainty."


def _left_over(scene: Scene, folder: Path, written: Sequence[Path]) -> Iterator[str]:
    layers = (Layer.SURFACE, Layer.UNCERTAINTY, Layer.CLOUD)
    possible = {
        folder / _file_name(scene, layer, band)
        for layer in layers
        for band in (*scene.bands, *scene.absent)
    }
    if stale := ", ".join(sorted(path.name for path in possible - {*written} if path.exists())):
        yield f"{stale} is from an earlier correction, and was left as it is."
