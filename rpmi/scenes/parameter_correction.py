"""The correction that a parameter file gives a scene."""

from collections.abc import Iterable
from dataclasses import replace

from rpmi.core import (
    Atmosphere,
    Coefficients,
    Geometry,
    ParameterSet,
    RpmiError,
    SiteMetadata,
    gas_warnings,
    sensor_bands,
)
from rpmi.core.band_names import in_ranges
from rpmi.core.bands import sensor_names
from rpmi.core.parameters import PREFERRED_METHODS
from rpmi.core.pixel_uncertainty import surface_variance_terms
from rpmi.records.scene import Scene
from rpmi.scenes.band_matching import counterpart, spectral_bands_of
from rpmi.scenes.corrections import Correction, Method, without_opaque_bands
from rpmi.scenes.parameter_checks import mismatches, needs_the_atmosphere, small_differences
from rpmi.scenes.per_pixel.air_across import Station
from rpmi.scenes.skipped_bands import OPAQUE


def from_parameters(
    scene: Scene, parameters: ParameterSet, method: str | None, source: str, force: bool = False
) -> Correction:
    """Take a scene's correction from a parameter set.

    Parameters
    ----------
    scene, parameters
        They must agree in sensor, day, place and height of view. A cube needs only the day and
        the place to agree, since its channels are modelled from the set's atmosphere.
    method
        One of the set's methods, or `no-path`, which is Rogers's without the path radiance.
        None takes the best that the set holds.
    source
        What to call the set in messages and tags, such as its file's name.
    force
        Use a set that does not agree with the scene, and only warn.

    Returns
    -------
    The correction of each of the scene's bands that the set covers.
    """
    warnings = list(mismatches(scene, parameters))
    if warnings and not force:
        raise RpmiError(f"{' '.join(warnings)} To use them all the same, add --force.")
    warnings += small_differences(scene, parameters)
    if needs_the_atmosphere(scene, parameters):
        return _for_each_channel(scene, parameters, method, source, warnings)
    station = _station(parameters, _their_geometry(scene, parameters))
    # A band that has only the four measured quantities is worked out for the scene's own sun.
    parameters = replace(parameters, sun_zenith_deg=scene.geometry.sun_zenith_deg)
    method = method or _best_method(parameters)
    stored_method = Method.ROGERS if method == Method.NO_PATH else method
    coefficients, covariances, beams = {}, {}, {}
    why_not = f"They have bands {in_ranges(parameters.bands)}."
    for name, their_name in _band_names(scene, parameters).items():
        try:
            stored = parameters.coefficients(their_name, stored_method)
        except RpmiError as error:
            why_not = str(error)
            continue
        ratio = _h0_ratio(scene, name, parameters, their_name)
        path = 0.0 if method == Method.NO_PATH else stored.path_reflectance * ratio
        coefficients[name] = Coefficients(
            path, stored.transmittance * ratio, stored.spherical_albedo
        )
        if covariance := surface_variance_terms(parameters, their_name, method):
            covariances[name] = covariance
        if beam := parameters.bands[their_name].beam_transmittance:
            beams[name] = beam
    if not coefficients:
        raise RpmiError(f"The parameters cover none of the scene's bands. {why_not}")
    warnings += _gas_warnings(scene, parameters, coefficients)
    skipped = "the parameters have no such band, by its name or at its wavelength"
    return Correction(
        method,
        coefficients,
        source,
        warnings,
        parameters.emulated,
        skipped,
        # Only the coupled method's coefficients are the model's, and can be moved as it moves.
        station=station if method == Method.COUPLED else None,
        covariances=covariances,
        beam_transmittances=beams,
    )


def _station(parameters: ParameterSet, geometry: Geometry) -> Station | None:
    """None for a file that was typed, and has no atmosphere."""
    try:
        air = Atmosphere.from_parameters(parameters)
    except RpmiError:
        return None
    site, place = parameters.site or SiteMetadata(), None
    if site.latitude is not None and site.longitude is not None:
        place = (site.latitude, site.longitude)
    return Station(air, geometry, site.elevation_m, place)


def _their_geometry(scene: Scene, parameters: ParameterSet) -> Geometry:
    """That for which the coefficients hold. What the file does not say is taken from the scene."""
    sun_zenith_deg, overpass = parameters.sun_zenith_deg, parameters.overpass
    if sun_zenith_deg is None or not 0 <= sun_zenith_deg < 90:
        sun_zenith_deg = scene.geometry.sun_zenith_deg
    if overpass is None:
        return Geometry(sun_zenith_deg, altitude_m=scene.geometry.altitude_m)
    altitude_m = overpass.altitude_m if overpass.platform == "aircraft" else None
    return Geometry(
        sun_zenith_deg, overpass.view_zenith_deg, overpass.relative_azimuth_deg, altitude_m
    )


def _for_each_channel(
    scene: Scene, parameters: ParameterSet, method: str | None, source: str, warnings: list[str]
) -> Correction:
    """A cube's correction, modelled from the atmosphere that was found in other bands."""
    other_bands = f"The parameters' bands ({in_ranges(parameters.bands)}) are not the cube's."
    if method not in (None, Method.COUPLED):
        raise RpmiError(f"{other_bands} Only the method coupled can carry them to its channels.")
    try:
        air = Atmosphere.from_parameters(parameters)
    except RpmiError as error:
        raise RpmiError(f"{other_bands} {error}") from error
    bands = spectral_bands_of(scene)
    modelled = air.coefficients(list(bands.values()), scene.geometry)
    coefficients = without_opaque_bands(dict(zip(bands, modelled, strict=True)))
    if not coefficients:
        raise RpmiError("The parameters' air is opaque in every one of the cube's channels.")
    warnings = [
        *warnings,
        f"{other_bands} Each channel is modelled from their atmosphere: aerosol of depth "
        f"{air.aerosol_depth_550:.3f} at 550 nm, and {air.gases.water_cm:.2f} cm of water.",
        *_gas_warnings(scene, parameters, coefficients),
    ]
    source = f"{source}, whose atmosphere is modelled for each channel"
    return Correction(
        Method.COUPLED,
        coefficients,
        source,
        warnings,
        parameters.emulated,
        why_skipped=OPAQUE,
        station=_station(parameters, scene.geometry),
    )


def _gas_warnings(scene: Scene, parameters: ParameterSet, names: Iterable[str]) -> list[str]:
    try:
        gases = Atmosphere.from_parameters(parameters).gases
    except RpmiError:  # a typed file's coefficients owe nothing to our gases
        return []
    bands = {name: spectral for name in names if (spectral := scene.bands[name].spectral)}
    return gas_warnings(bands, gases, scene.geometry)


def _best_method(parameters: ParameterSet) -> str:
    held = [method for band in parameters.bands.values() for method in band.methods]
    for method in PREFERRED_METHODS:
        if method in held:
            return method
    return held[0] if held else Method.ROGERS


def _h0_ratio(scene: Scene, name: str, parameters: ParameterSet, their_name: str) -> float:
    """A radiance is measured against the day's own H0 (Rogers 1973, eq. 5), not a standard one."""
    band, own_h0 = scene.bands[name], parameters.bands[their_name].h0
    if band.is_radiance and own_h0 and band.h0 and parameters.sensor in (None, scene.sensor):
        return own_h0 / band.h0
    return 1.0


def _band_names(scene: Scene, parameters: ParameterSet) -> dict[str, str]:
    """Another sensor's band of the same name is another colour, so those go by wavelength."""
    names: dict[str, str | None] = {name: name for name in scene.bands}
    if scene.sensor and parameters.sensor != scene.sensor and parameters.sensor in sensor_names():
        their_bands = sensor_bands(parameters.sensor or "")
        names = {
            name: counterpart(band.spectral, their_bands) for name, band in scene.bands.items()
        }
    return {name: theirs for name, theirs in names.items() if theirs and theirs in parameters.bands}
