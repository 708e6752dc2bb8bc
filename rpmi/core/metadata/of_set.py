"""What a parameter file says of its day: the verdict, the site, the overpass and the atmosphere.

In each of these types, what the file lacks is None or empty.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rpmi.core.budgets import AbsoluteBudget
from rpmi.core.metadata.json_form import JSON_KEY, OmitsEmptyFields
from rpmi.core.metadata.of_band import Basis


@dataclass(frozen=True, kw_only=True)
class QualityFinding:
    """One finding of the verdict.

    Attributes
    ----------
    code
        The kind of finding, as docs/quality.md lists them.
    severity
        `note`, `usable` or `unusable`.
    text
        The problem and its remedy, for a person to read.
    readings, bands
        The ids of the readings that it concerns, and the names of the bands.
    """

    code: str = ""
    severity: str = ""
    text: str = ""
    readings: tuple[int, ...] = ()
    bands: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Quality:
    """The verdict on the day, as `rpmi verdict --json` gives it.

    Attributes
    ----------
    grade
        `good`, `usable` or `unusable`.
    next
        What the technician should do now.
    findings
        The open findings, with the gravest first.
    cost
        Of a usable day, a sentence on what its shortcomings cost in uncertainty.
    """

    grade: str = ""
    next: str = ""
    findings: tuple[QualityFinding, ...] = ()
    cost: str | None = None


@dataclass(frozen=True, kw_only=True)
class SiteMetadata(OmitsEmptyFields):
    """The site and its weather, as the technician noted them.

    Attributes
    ----------
    name, operator
        The site's name, which the file gives under the key `site`, and the technician's.
    latitude, longitude
        In degrees north and east.
    elevation_m
        The height above sea level.
    pressure_hpa, ozone_du, water_cm
        The station pressure, the ozone column and the precipitable water that were noted.
        `RetrievedAir` has those that were used.
    visibility_km, visibility_bound
        The visual range. The bound is `>` or `<` if the range was at least or at most that.
    surface, moisture, cloud, notes
        Free text.
    """

    name: str = field(default="", metadata={JSON_KEY: "site"})
    operator: str = ""
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    pressure_hpa: float | None = None
    ozone_du: float | None = None
    water_cm: float | None = None
    visibility_km: float | None = None
    visibility_bound: str = ""
    surface: str = ""
    moisture: str = ""
    cloud: str = ""
    notes: str = ""


@dataclass(frozen=True, kw_only=True)
class OverpassMetadata:
    """The sensor's position, for which the coefficients hold.

    Attributes
    ----------
    name
        The name that the overpass was given.
    platform
        What carries the sensor, such as `satellite` or `aircraft`.
    altitude_m
        An aircraft's height above the ground.
    view_zenith_deg
        The sensor's zenith angle, seen from the site.
    relative_azimuth_deg
        It is 0 for a sensor that looks towards the sun's side.
    """

    name: str = ""
    platform: str = ""
    altitude_m: float | None = None
    view_zenith_deg: float = 0.0
    relative_azimuth_deg: float = 0.0


@dataclass(frozen=True, kw_only=True)
class AerosolTable:
    """The optics of a retrieved aerosol, by wavelength.

    Attributes
    ----------
    wavelength_nm
        The wavelengths, in rising order.
    extinction, albedo
        At each, the optical depth over that at 550 nm, and the single-scattering albedo.
    scattering_deg
        The scattering angles, rising from 0 to 180.
    phase
        For each wavelength, the phase function at those angles. Its mean over the sphere is 1.
    """

    wavelength_nm: tuple[float, ...] = ()
    extinction: tuple[float, ...] = ()
    albedo: tuple[float, ...] = ()
    scattering_deg: tuple[float, ...] = ()
    phase: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True, kw_only=True)
class BandAdjustment:
    """How far a measured band's readings took it from the smooth model of the air.

    Attributes
    ----------
    wavelength_nm, width_nm
        The band's mean wavelength and the distance between its limits, by which it is known again.
    aerosol_factor, gas_factor
        The factors on its aerosol optical depth, and on the optical depth of its gases' absorption.
    """

    wavelength_nm: float = 0.0
    width_nm: float = 0.0
    aerosol_factor: float = 1.0
    gas_factor: float = 1.0


@dataclass(frozen=True, kw_only=True)
class RetrievedAir(OmitsEmptyFields):
    """The aerosol and the gases that the retrieval found.

    `Atmosphere.from_parameters` makes a model of them, which gives coefficients in any geometry.

    Attributes
    ----------
    aerosol_depth_550, aerosol_albedo_550
        The aerosol optical depth and the single-scattering albedo at 550 nm.
    angstrom_exponent
        From 440 to 870 nm.
    water_cm, pressure_hpa, ozone_du
        The precipitable water, the station pressure and the ozone column.
    aerosol_models
        How like the retrieved aerosol each of `AEROSOL_MODELS` is. The weights add up to 1.
    misfit
        Chi-square per reading. It is about 1 or less if some atmosphere explains the readings.
    basis
        How each value was obtained, by the value's name.
    uncertainty, budget
        Each value's standard uncertainty in its own unit, in all and by cause.
    aerosol_table
        The aerosol's own spectrum and phase function. Older files lack it.
    band_adjustments
        One for each band that was measured. Older files lack them.
    """

    aerosol_depth_550: float | None = None
    angstrom_exponent: float | None = None
    aerosol_albedo_550: float | None = None
    water_cm: float | None = None
    pressure_hpa: float | None = None
    ozone_du: float | None = None
    aerosol_models: Mapping[str, float] = field(default_factory=dict)
    misfit: float | None = None
    basis: Mapping[str, Basis] = field(default_factory=dict, metadata={JSON_KEY: "origin"})
    uncertainty: Mapping[str, float] = field(default_factory=dict)
    budget: Mapping[str, AbsoluteBudget] = field(default_factory=dict)
    aerosol_table: AerosolTable | None = None
    band_adjustments: tuple[BandAdjustment, ...] | None = None
