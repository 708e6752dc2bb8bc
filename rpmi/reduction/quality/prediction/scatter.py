"""How far a sound row may lie from its prediction by chance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rpmi.core import air_mass, sky_scattering_angle
from rpmi.core.arrays import FloatArray
from rpmi.records import Kind
from rpmi.reduction import uncertainty
from rpmi.reduction.quality.prediction.table import ReadingTable
from rpmi.reduction.quality.prediction.unknowns import HIGHEST_ZENITH_DEG, Quantity

# Our judgement, as relative standard deviations: what a row's bands share, and each band's own.
_USUAL_SCATTER = {
    Kind.H_SUN: (0.007, 0.006),
    Kind.H_SKY: (0.02, 0.012),
    Kind.H_GLOBAL: (0.008, 0.006),
    Kind.L_PANEL: (0.015, 0.007),
    Kind.L_TARGET: (0.015, 0.007),
    Kind.L_SKY: (0.15, 0.05),
}
_AOD_FLICKER = 0.02  # of the aerosol optical depth, from one minute to the next
_CLOUD_FLICKER, _CLOUD_ON_THE_LEVEL, _CLOUD_COLOUR = 0.35, 0.4, 0.1  # of its optical depth
_GAS_FLICKER = 0.02  # of the gases' absorption
# The model frays towards the horizon: it errs by this much at air mass 10, and grows with its cube.
_LOW_SUN_ERROR = 0.03
# Near the sun, or with its angles unknown, the sky's radiance can hardly be predicted.
_AUREOLE_DEG, _AUREOLE_SCATTER, _UNAIMED_SCATTER = 35.0, 0.6, 1.2
_FEWEST_ROWS_TO_LEARN, _FEWEST_ROWS_TO_LEARN_BY_BAND = 6, 16
MEDIAN_TO_DEVIATION = 1.4826  # of a normal distribution


@dataclass(frozen=True, eq=False)
class KindScatter:
    """The relative scatter of one kind's rows."""

    shared: float
    own: FloatArray | float


Scatter = Mapping[str, KindScatter]
USUAL: Scatter = {kind.value: KindScatter(*spreads) for kind, spreads in _USUAL_SCATTER.items()}


def learned_scatter(table: ReadingTable, residual: FloatArray) -> Scatter:
    """The usual scatter, widened for each kind whose rows show more from one to the next.

    Steps between neighbours are used, because a slow misfit is no noise.
    """
    scatter = dict(USUAL)
    for kind, usual in USUAL.items():
        rows = residual[table.kind == kind]
        if len(rows) < _FEWEST_ROWS_TO_LEARN:
            continue
        steps = np.nan_to_num(np.diff(rows, axis=0)) / np.sqrt(2)
        common = np.median(steps, axis=1)
        apart = np.abs(steps - common[:, None])
        by_band = len(rows) >= _FEWEST_ROWS_TO_LEARN_BY_BAND
        own = MEDIAN_TO_DEVIATION * np.median(apart, axis=0 if by_band else None)
        scatter[kind] = KindScatter(
            max(usual.shared, MEDIAN_TO_DEVIATION * float(np.median(np.abs(common)))),
            # Measuring from the bands' own median hides about a third of their scatter.
            np.maximum(usual.own, 1.5 * own),
        )
    return scatter


def row_covariances(
    table: ReadingTable, slopes: FloatArray, scatter: Scatter, cloud_depth: FloatArray
) -> FloatArray:
    """The covariance of each row's bands. `slopes` are the prediction's, by `Quantity`."""
    band_count = table.log_value.shape[1]
    level, own = np.zeros(len(table)), np.zeros((len(table), band_count))
    for kind, of_kind in scatter.items():
        rows = table.kind == kind
        level[rows], own[rows] = of_kind.shared, of_kind.own

    zenith = np.minimum(table.zenith_deg[:, 0], HIGHEST_ZENITH_DEG)
    frayed = np.minimum(_LOW_SUN_ERROR * (air_mass(zenith) / 10) ** 3, 0.3)
    tilt = np.radians(uncertainty.LEVELLING_DEG) * np.tan(np.radians(np.minimum(zenith, 80)))
    lies_level = np.isin(table.kind, [Kind.H_GLOBAL, Kind.L_PANEL, Kind.L_TARGET])
    level = np.sqrt(level**2 + frayed**2 + (tilt * lies_level) ** 2 + _aureole(table) ** 2)
    # Under cloud, level ground may be lit by anything from its full loss to its bright edge.
    slant_cloud = cloud_depth * air_mass(zenith)
    level = np.hypot(
        level, _CLOUD_ON_THE_LEVEL * slant_cloud * (lies_level | (table.kind == Kind.L_SKY))
    )
    own = np.hypot(
        own,
        _CLOUD_COLOUR * np.minimum(slant_cloud, 1)[:, None] * (table.kind != Kind.H_SUN)[:, None],
    )
    own_variance = own**2 + table.noise**2 + frayed[:, None] ** 2
    own_variance += (_GAS_FLICKER * slopes[Quantity.LOG_GAS]) ** 2

    together = np.stack(
        [
            np.broadcast_to(level[:, None], own.shape),
            _AOD_FLICKER * slopes[Quantity.LOG_AEROSOL_DEPTH],
            _CLOUD_FLICKER * cloud_depth[:, None] * slopes[Quantity.CLOUD_DEPTH],
            table.zenith_error_deg[:, None] * slopes[Quantity.ZENITH_DEG],
        ],
        axis=-1,
    )
    together = together * table.was_read[..., None]
    diagonal = own_variance[:, :, None] * np.eye(band_count)
    return np.asarray(together @ together.swapaxes(1, 2) + diagonal)


def _aureole(table: ReadingTable) -> FloatArray:
    is_sky = table.kind == Kind.L_SKY
    if not is_sky.any():
        return np.zeros(len(table))
    azimuth = np.where(table.view_zenith_deg == 0, 0, table.relative_azimuth_deg)
    from_sun = sky_scattering_angle(table.zenith_deg[:, 0], table.view_zenith_deg, azimuth)
    near_sun = _AUREOLE_SCATTER * np.clip(2 * (1 - from_sun / _AUREOLE_DEG), 0, 2)
    return np.asarray(np.where(np.isnan(from_sun), _UNAIMED_SCATTER, near_sun) * is_sky)
