"""Doubts about a scene whose gains were typed or assumed, from a sample of its pixels."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from rpmi.core import Gases, RpmiError
from rpmi.core.arrays import FloatArray
from rpmi.core.band_names import in_ranges
from rpmi.core.scattering.atmosphere import AIR_SCALE_HEIGHT_M
from rpmi.records.scene import Scene, SceneBand
from rpmi.scenes.rasters import opened
from rpmi.scenes.readers.sampling import sample_counts
from rpmi.scenes.readers.sentinel2_product import OFFSET_COUNTS, QUANTIFICATION

_SENTINEL2_OFFSET_SINCE = datetime(2022, 1, 25, tzinfo=UTC)  # ESA's first day of baseline 04.00
_OLI_GAIN, _OLI_OFFSET_COUNTS = 2e-5, -5000  # as in the metadata of every Landsat 8 and 9 scene

# The rest are our judgement. They are reflectances at the sensor, unless they say otherwise.
_DARK_SHARE, _BRIGHT_SHARE = 0.01, 0.9  # the quantiles that stand for a band's two ends
_FILL_SHARE = 0.002  # of the pixels
_NEVER_BELOW, _NEVER_ABOVE = -0.5, 3.0  # Only fill lies beyond these.
_DEEPEST_NOISE = -0.02
_BRIGHTEST_MEDIAN, _BRIGHTEST_END = 1.25, 1.6  # Sunlit slopes of snow pass 1.
_ONLY_SNOW_ABOVE, _SNOW_KEEPS = 0.55, 0.6  # Snow and cloud keep this share of their blue to 900 nm.
# Clean air reflects about 0.38 times its optical depth, and half of that over the highest ground.
_LEAST_PATH_PER_DEPTH = 0.19
_CLEAR_BELOW_DEPTH, _OPAQUE_ABOVE_DEPTH = 0.25, 3.0  # of the gases, down and up
_BLUE_NM, _GREEN_NM, _RED_NM, _INFRARED_NM, _SNOW_NM = 520, 600, 700, 780, 900
_LIFTED_BLACK, _LIFTED_BLUE = (0.09, 0.125), 0.16  # water and the bluest air, with 0.1 added
# The darkest blue of land with 0.1 added. Sand is as bright by itself, but redder.
_LIFTED_LAND, _SAND_REDDER_BY = (0.18, 0.26), 1.15
_DIM_SCENE, _BRIGHT_SCENE = 0.06, 0.5
_SAME_WITHIN = 0.02  # as a share


@dataclass(frozen=True)
class _Sample:
    """One band's pixels. The three reflectances leave out zeros, and whatever else may be fill."""

    band: SceneBand
    is_whole_numbers: bool
    zero_share: float
    stray_count: float | None
    dark: float
    median: float
    bright: float
    wavelength_nm: float
    gas_depth: float
    """These two are NaN if the band's wavelength is unknown."""

    @property
    def offset_counts(self) -> float:
        return self.band.offset / self.band.gain

    @property
    def dark_count(self) -> float:
        return (self.dark - self.band.offset) / self.band.gain


_Samples = Mapping[str, _Sample]


def description_warnings(scene: Scene) -> list[str]:
    """A sentence for each sign that the scene's gains, offsets, units or fill are misdescribed."""
    if scene.refusal or not scene.geometry.sun_zenith_deg < 90:
        return []
    samples = dict(_samples(scene))
    sensor = re.sub(r"[\W_]", "", scene.sensor or "")
    of_sensor: list[str] = []
    counted = {name: each for name, each in samples.items() if each.is_whole_numbers}
    if counted and sensor.startswith("sentinel2"):
        of_sensor += _of_sentinel2(scene, counted)
    if counted and sensor.startswith(("landsat8", "landsat9")):
        of_sensor += _of_oli(scene, counted)
    has_zero_fill = bool(re.match(r"sentinel2|landsat\d(?!mss)", sensor))
    if scene.is_cube:  # Its channels in the gases' bands hold little but noise.
        samples = {
            name: each for name, each in samples.items() if each.gas_depth < _CLEAR_BELOW_DEPTH
        }
    return [
        *of_sensor,
        *_of_fill(scene, samples, has_zero_fill),
        *_too_bright(scene, samples),
        *_too_dark(scene, samples),
    ]


def _samples(scene: Scene) -> Iterator[tuple[str, _Sample]]:
    by_file: dict[str, dict[str, SceneBand]] = {}
    for name, band in scene.bands.items():
        by_file.setdefault(band.file, {})[name] = band
    for file, bands in by_file.items():
        # A file that cannot be read is refused by the command that needs its pixels.
        with suppress(RpmiError, IndexError), opened(file, file) as dataset:
            layers = sample_counts(dataset, [band.index for band in bands.values()])
            is_whole = "int" in dataset.dtypes[0]
            for (name, band), counts in zip(bands.items(), layers, strict=True):
                if sample := _sample(scene, band, counts, is_whole):
                    yield name, sample


def _sample(scene: Scene, band: SceneBand, counts: FloatArray, is_whole: bool) -> _Sample | None:
    counts = counts[np.isfinite(counts) & (counts != band.fill) & (counts != band.saturated)]
    zero_share = float(np.mean(counts == 0)) if counts.size else 0.0
    counts = counts[counts != 0]
    if not counts.size:
        return None
    stray_count = None
    for extreme in (counts.min(), counts.max()):
        others = counts[counts != extreme]
        is_common = others.size <= (1 - _FILL_SHARE) * counts.size
        if is_common and others.size and not _is_possible(extreme, band):
            nearest = others[np.argmin(np.abs(others - extreme))]
            if _is_possible(nearest, band):
                stray_count, counts = float(extreme), others
    ends = np.quantile(counts, (_DARK_SHARE, 0.5, _BRIGHT_SHARE)) * band.gain + band.offset
    nm = depth = math.nan
    if band.spectral:
        nm = band.spectral.wavelength_nm
        depth = float(Gases().to_the_sensor(band.spectral, scene.geometry)[0])
    dark, median, bright = ends.tolist()
    return _Sample(band, is_whole, zero_share, stray_count, dark, median, bright, nm, depth)


def _is_possible(count: float, band: SceneBand) -> bool:
    return _NEVER_BELOW < count * band.gain + band.offset < _NEVER_ABOVE


def _of_fill(scene: Scene, samples: _Samples, has_zero_fill: bool) -> Iterator[str]:
    """Water can give a count of 0 in the infrared, but the air never does in the visible."""
    zeros = [name for name, each in samples.items() if each.zero_share >= _FILL_SHARE]
    if zeros and (
        has_zero_fill or any(not samples[name].wavelength_nm > _RED_NM for name in zeros)
    ):
        share = max(samples[name].zero_share for name in zeros)
        yield (
            f"Band {in_ranges(zeros)}: up to {share:.1%} of the pixels sampled are 0, and are "
            "counted as ground. If they are fill, add fill = 0 to the description."
        )
    strays = {name: each.stray_count for name, each in samples.items() if each.stray_count}
    for count in dict.fromkeys(strays.values()):
        names = [name for name in strays if strays[name] == count]
        yield (
            f"Band {in_ranges(names)}: many pixels are {count:g}, which no ground gives. "
            f"Add fill = {count:g} to the description{'' if scene.is_cube else ', or saturated'}."
        )


def _too_bright(scene: Scene, samples: _Samples) -> Iterator[str]:
    reds = [each.median for each in samples.values() if _BLUE_NM < each.wavelength_nm < _SNOW_NM]
    bright = {}
    for name, each in samples.items():
        fades = any(red < _SNOW_KEEPS * each.median for red in reds)
        is_false_snow = each.wavelength_nm < _RED_NM and each.dark > _ONLY_SNOW_ABOVE and fades
        if each.median > _BRIGHTEST_MEDIAN or each.bright > _BRIGHTEST_END or is_false_snow:
            bright[name] = each.median
    if bright:
        yield (
            f"Band {in_ranges(bright)}: the reflectance at the sensor is typically up to "
            f"{max(bright.values()):.3g}, which is too bright for any such ground. "
            f"{_remedy(scene, samples[next(iter(bright))].band)}"
        )


def _too_dark(scene: Scene, samples: _Samples) -> Iterator[str]:
    air_below = scene.geometry.share_below(AIR_SCALE_HEIGHT_M)
    negative, dim = {}, {}
    for name, each in samples.items():
        depth = each.band.spectral.rayleigh_depth if each.band.spectral else 0.0
        # A low aircraft has little air below it, but then no ground is black in the visible.
        least = _LEAST_PATH_PER_DEPTH * depth * max(air_below, 1 / 3)
        if each.dark < _DEEPEST_NOISE:
            negative[name] = each.dark
        elif each.wavelength_nm < _RED_NM and each.median < least:
            dim[name] = each.median
        elif each.wavelength_nm < _BLUE_NM and each.band.offset < 0 and each.dark < least / 2:
            negative[name] = each.dark
    if negative:
        yield (
            f"Band {in_ranges(negative)}: the darkest pixels reflect {min(negative.values()):.3g} "
            "at the sensor, which is less than the air alone. Check the offset, which is added "
            "after the gain, and the fill."
        )
    if dim:
        yield (
            f"Band {in_ranges(dim)}: the reflectance at the sensor is typically as low as "
            f"{min(dim.values()):.2g}, which is less than the air alone. "
            f"{_remedy(scene, samples[next(iter(dim))].band)}"
        )


def _remedy(scene: Scene, band: SceneBand) -> str:
    if scene.is_cube:
        return "Check the units and the gain, which a TOML file can give."
    if band.has_own_sun:
        return "Check the gain, which may be out by 10 or 100, and the offset."
    return (
        'Check the gain and its units: "radiance" is in-band, in W/m²/sr, and a spectral radiance '
        'needs gains = "spectral_radiance" with its units.'
    )


def _of_sentinel2(scene: Scene, samples: _Samples) -> Iterator[str]:
    samples = {name: each for name, each in samples.items() if each.band.has_own_sun}
    usual = {name: each for name, each in samples.items() if _is_gain(each, 1 / QUANTIFICATION)}
    yield from _of_gain(samples, 1 / QUANTIFICATION, "Sentinel-2")
    lacking = [name for name, each in usual.items() if not each.offset_counts]
    odd = [
        name
        for name, each in usual.items()
        if each.offset_counts and not _same(each.offset_counts, OFFSET_COUNTS)
    ]
    if odd:
        yield (
            f"Band {in_ranges(odd)}: Sentinel-2's offset is -0.1 from baseline 04.00, and 0 "
            "before it. The description has another."
        )
    # A band that was given its offset shows that the others need theirs.
    if lacking and (
        any(each.offset_counts < 0 for each in usual.values())
        or _look_lifted(scene, [usual[name] for name in lacking])
    ):
        yield (
            f"Band {in_ranges(lacking)}: the description has no offset, and the reflectance may be "
            "0.1 too high. Sentinel-2 needs offset = -0.1 from baseline 04.00: since January 2022, "
            "and in older scenes that were reprocessed."
        )
    is_early = scene.time is not None and scene.time < _SENTINEL2_OFFSET_SINCE
    doubled = [
        name
        for name, each in usual.items()
        if _same(each.offset_counts, OFFSET_COUNTS) and each.dark < _least_air(each)
    ]
    if doubled:
        cause = "a scene before baseline 04.00 has" if is_early else "these counts seem to have"
        yield f"Band {in_ranges(doubled)}: the offset leaves too little light; {cause} none."


def _least_air(sample: _Sample) -> float:
    if sample.band.spectral and sample.wavelength_nm < _RED_NM:
        return _LEAST_PATH_PER_DEPTH * sample.band.spectral.rayleigh_depth
    return _DEEPEST_NOISE


def _look_lifted(scene: Scene, samples: list[_Sample]) -> bool:
    """Some archives take the offset out of the counts, so the date alone does not tell."""
    lowest, highest = _LIFTED_BLACK
    blues = [each.dark for each in samples if each.wavelength_nm < _BLUE_NM]
    if any(each.dark < lowest for each in samples):
        return False
    if scene.time is not None and scene.time >= _SENTINEL2_OFFSET_SINCE:
        return True
    if any(each.gas_depth > _OPAQUE_ABOVE_DEPTH for each in samples):
        return True
    reds = [each.dark for each in samples if _GREEN_NM < each.wavelength_nm < _RED_NM]
    if blues and reds and _LIFTED_LAND[0] < min(blues) < _LIFTED_LAND[1]:
        return min(reds) < _SAND_REDDER_BY * min(blues)
    has_water = any(each.wavelength_nm > _INFRARED_NM and each.dark < highest for each in samples)
    return has_water and (min(blues) > _LIFTED_BLUE if blues else scene.time is None)


def _of_oli(scene: Scene, samples: _Samples) -> Iterator[str]:
    cosine = math.cos(math.radians(scene.geometry.sun_zenith_deg))
    of_reflectance = {name: each for name, each in samples.items() if each.band.has_own_sun}
    for gain in {_OLI_GAIN / cosine} | ({_OLI_GAIN} if not _same(cosine, 1) else set()):
        yield from _of_gain(of_reflectance, gain, "Landsat 8 and 9")
    if any(each.dark_count < -_OLI_OFFSET_COUNTS * (1 - _SAME_WITHIN) for each in samples.values()):
        return  # They are not the counts that USGS delivers.
    odd = [
        name for name, each in samples.items() if not _same(each.offset_counts, _OLI_OFFSET_COUNTS)
    ]
    if odd:
        yield (
            f"Band {in_ranges(odd)}: Landsat 8 and 9 count from 5000, so the offset must be -5000 "
            "times the gain. The description's is not."
        )
    sunless = [name for name, each in of_reflectance.items() if _is_gain(each, _OLI_GAIN)]
    if sunless and not _same(cosine, 1):
        yield (
            f"Band {in_ranges(sunless)}: USGS's 2e-5 and -0.1 leave out the sun's angle. Divide "
            f"both by its cosine, {cosine:.4f}, or open the product by its metadata."
        )


def _of_gain(samples: _Samples, usual: float, sensor: str) -> Iterator[str]:
    """Counts may have been rescaled on purpose, so the pixels must agree that it is a slip."""
    slipped = [
        name
        for name, each in samples.items()
        if (each.median > _BRIGHT_SCENE and _is_gain(each, usual * 10, usual * 100))
        or (each.median < _DIM_SCENE and _is_gain(each, usual / 10, usual / 100))
    ]
    if slipped:
        yield f"Band {in_ranges(slipped)}: the gain is 10 or 100 times off {sensor}'s {usual:.4g}."


def _is_gain(sample: _Sample, *gains: float) -> bool:
    return any(_same(sample.band.gain, gain) for gain in gains)


def _same(value: float, other: float) -> bool:
    return math.isclose(value, other, rel_tol=_SAME_WITHIN)
