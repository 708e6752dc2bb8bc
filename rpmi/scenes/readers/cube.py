"""Opens an imaging spectrometer's ENVI cube as a scene with one band for each channel."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from rasterio import warp

from rpmi.core import (
    Coefficients,
    Gases,
    Geometry,
    ParameterSet,
    RpmiError,
    SpectralBand,
    response_band,
)
from rpmi.core.arrays import FloatArray
from rpmi.core.bands import BandStack
from rpmi.core.correction import white_radiance
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.formats.envi import CubeHeader, read_envi_header
from rpmi.formats.radiance_units import UNIT_NAMES
from rpmi.formats.scene_file import CubeDescription
from rpmi.records.place import Place
from rpmi.records.scene import Scene, SceneBand
from rpmi.scenes.rasters import GEOGRAPHIC_CRS, Dataset, opened
from rpmi.scenes.readers.cube_flight import flight_of
from rpmi.scenes.readers.cube_units import HOW_TO_STATE_UNITS, TypicalSpectrum, likely_unit
from rpmi.scenes.readers.sampling import sample_counts
from rpmi.scenes.skipped_bands import OPAQUE

_DATA_SUFFIXES = ("", ".img", ".dat", ".bil", ".bip", ".bsq", ".raw", ".bin", ".envi", ".cube")
_USUAL_FILL = -9999.0  # JPL's cubes have it, whether or not their headers say so.
# A Gaussian response at so many of its full widths from its middle, where it ends at 0.2%.
_WIDTHS = np.linspace(-1.5, 1.5, 19)
_GAUSSIAN = np.exp(-4 * math.log(2) * _WIDTHS**2)
_ALREADY_CORRECTED = "so it is already corrected. Use the cube of radiance that it was made from."


def header_of(path: Path) -> Path | None:
    """The header of the cube that `path` names, by either of its two files. None for no cube."""
    if path.suffix.lower() == ".hdr":
        return path
    if not path.is_file() or path.suffix.lower() in (".tif", ".tiff", ".jp2"):
        return None
    names = [f"{stem}.{suffix}" for stem in (path.name, path.stem) for suffix in ("hdr", "HDR")]
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def cube_scene(description: CubeDescription, parameters: ParameterSet | None = None) -> Scene:
    """The cube as a scene. What keeps its pixels from being used is in the scene's `refusal`.

    `parameters` supply the time, the sun and the height, if the description and header lack them.
    """
    header_path = header_of(description.cube)
    if header_path is None:
        raise RpmiError(f"{description.cube}: no such cube, with a .hdr file beside it.")
    header = read_envi_header(header_path)
    refusal, data, place, counts = None, None, None, None
    try:
        data = _data_file(description.cube, header)
        with opened(str(data), data.name) as dataset:
            _require_same_layout(header, dataset)
            place, counts = _centre(dataset), sample_counts(dataset, dataset.indexes)
    except RpmiError as error:
        refusal = str(error)
    place = description.place or place
    flight = flight_of(description, header, place, parameters)
    scene = Scene(
        name=(data or header_path).stem if description.name is None else description.name,
        sensor=description.sensor or header.sensor,
        time=flight.time,
        geometry=flight.geometry,
        bands={},
        emulated=description.emulated,
        housekeeping=_housekeeping(header, place),
        is_cube=True,
        warnings=flight.warnings,
    )
    if header.wavelengths_nm is None:
        return replace(scene, refusal="its header gives no wavelengths in nm or µm.")
    scene = _with_channels(scene, header, header.wavelengths_nm, str(data), description.fill)
    if counts is None:
        return replace(scene, refusal=refusal)
    return _calibrated(scene, description, header, _typical(scene, description, header, counts))


def _data_file(named: Path, header: CubeHeader) -> Path:
    """GDAL would read zeros from the part of a cube that is cut off."""
    candidates = [named]
    if named.suffix.lower() == ".hdr":
        endings = [*_DATA_SUFFIXES, *map(str.upper, _DATA_SUFFIXES)]
        candidates = [named.with_name(named.stem + ending) for ending in endings]
    data = next(filter(Path.is_file, candidates), None)
    if data is None:
        raise RpmiError(f"its data file, such as {named.stem}.img, is missing.")
    if (size := data.stat().st_size) < header.data_bytes:
        raise RpmiError(
            f"{data.name} is cut off: it has {size:,} bytes, and its header describes "
            f"{header.data_bytes:,}."
        )
    if size >= header.data_bytes * (1 + 1 / header.channels):  # more than padding
        raise RpmiError(
            f"{data.name} has {size:,} bytes, and its header describes only {header.data_bytes:,}. "
            "Check its samples, lines, bands and data type."
        )
    return data.absolute()


def _require_same_layout(header: CubeHeader, dataset: Dataset) -> None:
    """GDAL reads the header for itself, and passes over what it cannot follow without a word."""
    theirs = {key.lower(): value for key, value in dataset.tags(ns="ENVI").items()}
    for key, value in header.layout.items():
        their_value = theirs.get(key.replace(" ", "_"), "").strip("{} \t")
        is_followed = "".join(their_value.split()) == "".join(value.split())
        if key == "map info" and not their_value:
            # GDAL follows one that holds `units=` or `rotation=`, but leaves it out of its tags.
            is_followed = not dataset.transform.is_identity
        if not is_followed:
            raise RpmiError(
                f"GDAL, which reads the pixels, does not follow the header's {key}. Write it as "
                "`key = value` at the start of a line, and keep lines under 10,000 characters."
            )


def _centre(dataset: Dataset) -> Place | None:
    if not dataset.crs or not (dataset.crs.is_projected or dataset.crs.is_geographic):
        return None
    x, y = dataset.transform * (dataset.width / 2, dataset.height / 2)
    with suppress(Exception):  # GDAL's own, for a place far outside the projection
        [longitude], [latitude] = warp.transform(dataset.crs, GEOGRAPHIC_CRS, [x], [y])
        if abs(latitude) <= 90:
            return Place(round(latitude, 5), round(longitude, 5))
    return None


def _housekeeping(header: CubeHeader, place: Place | None) -> dict[str, object]:
    facts: dict[str, object] = {"columns": header.columns, "rows": header.rows}
    facts["channels"] = header.channels
    if header.wavelengths_nm is not None:
        ends_nm = (header.wavelengths_nm.min(), header.wavelengths_nm.max())
        facts["wavelength_range_nm"] = [round(float(nm), 2) for nm in ends_nm]
    if place:
        facts |= {"latitude": place.latitude, "longitude": place.longitude}
    return facts


def _with_channels(
    scene: Scene, header: CubeHeader, wavelengths_nm: FloatArray, file: str, fill: float | None
) -> Scene:
    """The scene with the channels that can be modelled, whose gains are still to be set."""
    widths_nm, warnings = header.widths_nm, scene.warnings
    if widths_nm is None:
        steps_nm = np.abs(np.diff(wavelengths_nm))
        widths_nm = np.full(header.channels, np.median(steps_nm) if steps_nm.size else 0.0)
        warnings += (f"The header has no fwhm, so the spacing of {widths_nm[0]:.3g} nm is used.",)
    names = [str(layer) for layer in range(1, header.channels + 1)]
    spectral, absent = {}, {}
    for at, (name, nm, width) in enumerate(zip(names, wavelengths_nm, widths_nm, strict=True)):
        if not header.is_good[at] or (header.gains is not None and not header.gains[at]):
            absent[name] = "marked as bad in the header"
        elif not width:
            absent[name] = "no width is known"
        else:
            try:
                limits_nm = (float(nm - width / 2), float(nm + width / 2))
                spectral[name] = response_band(nm + width * _WIDTHS, _GAUSSIAN, limits_nm)
            except RpmiError:
                absent[name] = "beyond our tables, which run from 300 to 2500 nm"
    absent |= dict.fromkeys(_opaque(spectral, scene.geometry), OPAQUE)
    fill = next(value for value in (fill, header.fill, _USUAL_FILL) if value is not None)
    if header.data_type.kind == "f":  # A header rounds the float that the pixels hold.
        with np.errstate(over="ignore"):
            fill = float(np.array(fill).astype(header.data_type))
    bands = {
        name: SceneBand(file=file, gain=1, offset=0, index=int(name), fill=fill, spectral=band)
        for name, band in spectral.items()
        if name not in absent
    }
    channels_nm = dict(zip(names, wavelengths_nm.tolist(), strict=True))
    return replace(scene, bands=bands, absent=absent, channels_nm=channels_nm, warnings=warnings)


def _opaque(bands: Mapping[str, SpectralBand], geometry: Geometry) -> list[str]:
    """The channels in which a standard atmosphere's gases alone hide the ground."""
    if not bands:
        return []
    if not geometry.sun_zenith_deg < 90:
        geometry = replace(geometry, sun_zenith_deg=0.0)
    depths, _ = Gases().to_the_sensor(BandStack(list(bands.values())), geometry)
    transmittances = dict(zip(bands, np.exp(-depths), strict=True))
    return [name for name, share in transmittances.items() if Coefficients(0, share).is_opaque]


def _scaling(description: CubeDescription, header: CubeHeader, band: SceneBand) -> FloatArray:
    """The gain and offset that give the channel's values in the cube's unit."""
    own_gain = 1.0 if header.gains is None else header.gains[band.index - 1]
    return np.array([description.gain or own_gain, header.offsets[band.index - 1]])


def _typical(
    scene: Scene, description: CubeDescription, header: CubeHeader, counts: FloatArray
) -> TypicalSpectrum:
    values = []
    for band in scene.bands.values():
        layer = counts[band.index - 1]
        layer = layer[np.isfinite(layer) & (layer != band.fill) & (layer != 0)]
        gain, offset = _scaling(description, header, band)
        values.append(gain * np.median(layer) + offset if layer.size else np.nan)
    wavelengths_nm = [scene.channels_nm[name] for name in scene.bands]
    return TypicalSpectrum(np.array(wavelengths_nm), np.array(values))


def _calibrated(
    scene: Scene, description: CubeDescription, header: CubeHeader, typical: TypicalSpectrum
) -> Scene:
    unit, zenith = description.unit or header.unit, scene.geometry.sun_zenith_deg
    is_said = header.is_reflectance and not description.unit
    if is_said or (unit is None and typical.lacks_the_atmosphere()):
        sign = "its header or its name" if is_said else "its spectrum at 940 nm"
        refusal = f"by {sign} it holds reflectance, {_ALREADY_CORRECTED}"
        return replace(scene, level="L2", refusal=refusal)
    if math.isnan(zenith):
        return replace(
            scene,
            refusal="nothing tells the sun's angle. Give --params, or describe the cube in a TOML "
            'file with cube = "NAME.hdr" and sun_zenith_deg, or time, latitude and longitude.',
        )
    if zenith >= 90 or not scene.bands:  # Every such scene is refused when it is corrected.
        return scene
    if unit is None:
        if header.data_type.kind != "f" and header.gains is None and not description.gain:
            refusal = f"it holds whole numbers with no gains or units. {HOW_TO_STATE_UNITS}"
            return replace(scene, refusal=refusal)
        try:
            unit = likely_unit(typical, zenith)
        except RpmiError as error:
            return replace(scene, refusal=str(error))
        assumed = (
            f"The header states no units. By its values the radiance is taken to be in "
            f"{UNIT_NAMES[unit]}. If it is not, give units in a TOML file."
        )
        scene = replace(scene, warnings=(assumed, *scene.warnings))
    distance_au = float(sun_distance_au(scene.time)) if scene.time else 1.0
    bands = {}
    for name, band in scene.bands.items():
        if spectral := band.spectral:
            white = white_radiance(spectral.solar_irradiance / distance_au**2, zenith)
            gain, offset = (_scaling(description, header, band) * unit / white).tolist()
            h0 = spectral.h0_1au / distance_au**2
            bands[name] = replace(band, gain=gain, offset=offset, h0=h0, is_radiance=True)
    if scene.time is None:
        undated = "The cube's date is unknown, so the sun's distance may put it 3% out. Give time."
        scene = replace(scene, warnings=(*scene.warnings, undated))
    units = UNIT_NAMES.get(unit, f"{unit:g} W/m²/sr/µm")
    return replace(scene, bands=bands, housekeeping={**scene.housekeeping, "units": units})
