"""The readings that a clear day would give, for any values of the unknowns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np

from rpmi.core import air_mass, sky_scattering_angle
from rpmi.core.arrays import FloatArray
from rpmi.core.scattering.clear_sky import ClearSky
from rpmi.records import Kind, Place
from rpmi.reduction.quality.prediction import unknowns
from rpmi.reduction.quality.prediction.setting import GAS_AIR_MASSES, Setting
from rpmi.reduction.quality.prediction.table import BoolArray, ReadingTable
from rpmi.reduction.quality.prediction.unknowns import Quantity, Unknowns

# The largest share of an aerosol's extinction that can be absorption, by wavelength in nm. The
# sootiest standard model, 6S's urban one, reaches 0.31 at 550 nm and 0.71 at 2200 nm.
_MOST_ABSORPTION = ((550, 900, 2200), (0.48, 0.55, 0.9))
# Mixed farmland, by wavelength in nm; our judgement.
_TYPICAL_GROUND = ((450, 680, 780, 1300, 2300), (0.09, 0.12, 0.25, 0.27, 0.15))
_THINNEST_DEPTH = 0.0005
_STEP = 1e-4


class Cause(Enum):
    """What may be wrong with a whole day."""

    NOTHING = auto()
    RESTLESS_AEROSOL = auto()
    CLOUD = auto()
    WRONG_H0 = auto()
    DIRTY_DIFFUSER = auto()
    NEVER_SHADED = auto()
    WRONG_SKY_SCALE = auto()
    WRONG_CLOCK = auto()
    WRONG_LONGITUDE = auto()
    WRONG_LATITUDE = auto()
    WRONG_PLACE_OR_DATE = auto()
    WRONG_INSTRUMENT = auto()
    WRONG_BAND_COLUMNS = auto()


@dataclass(frozen=True, eq=False)
class Account:
    """One way in which the day as a whole may have gone. The fields serve the causes they name."""

    cause: Cause = Cause.NOTHING
    log_prior: float = 0.0
    mend: Callable[[ReadingTable], ReadingTable] = lambda table: table
    """Gives the table as it should have been logged."""
    extra_unknowns: Callable[[ReadingTable], Sequence[Unknowns]] = lambda _: ()
    restlessness: float = 1.0
    clock_offset_s: float = 0.0
    is_near_zone: bool = False
    """The offset is that of summer time, or of a neighbouring time zone."""
    place: Place | None = None
    stretch_s: tuple[float, float] = (0.0, 0.0)
    spares_radiance: bool = False
    instrument: str = ""
    band_order: tuple[int, ...] = field(default=())

    def covers(self, table: ReadingTable) -> BoolArray:
        """The rows within its stretch."""
        start_s, end_s = self.stretch_s
        return (table.seconds >= start_s) & (table.seconds <= end_s)


class DayModel:
    """Predicts the logarithm of each value in `table`.

    The `sample` is the part of the day that is fitted. Models with the same sample and account have
    the same unknowns, so a state that was fitted with one predicts the rows of another.
    """

    def __init__(
        self, table: ReadingTable, sample: ReadingTable, setting: Setting, account: Account
    ) -> None:
        self.table = table = account.mend(table)
        self.setting = setting
        self.account = account
        panels = np.unique(sample.name[sample.is_known_panel]).tolist()
        of_h0 = unknowns.h0_unknowns(table, setting.h0_shared_spread, setting.h0_own_spread)
        extra = list(account.extra_unknowns(table))
        groups = [
            *of_h0,
            *extra,
            *unknowns.of_the_air(table, setting, unknowns.knots_of(sample), account.restlessness),
            *unknowns.of_the_instrument(table, setting, panels),
        ]
        self.by_row = np.hstack([group.by_row for group in groups])
        self.by_band = np.hstack([group.by_band for group in groups])
        self.moves = np.concatenate([np.full(g.by_row.shape[1], g.moves) for g in groups])
        self.h0_columns = slice(0, sum(group.by_row.shape[1] for group in of_h0))
        extra_count = sum(group.by_row.shape[1] for group in extra)
        self.extra_columns = slice(self.h0_columns.stop, self.h0_columns.stop + extra_count)
        self._by_quantity = np.eye(len(Quantity))[self.moves].T[:, None, :] * self.by_band

        wavelengths = setting.wavelength_nm
        exponent = -unknowns.TYPICAL_EXPONENT
        self._typical_depth = unknowns.TYPICAL_DEPTH * (wavelengths / unknowns.PIVOT_NM) ** exponent
        self._most_absorption = np.interp(wavelengths, *_MOST_ABSORPTION)
        self._typical_ground = np.interp(wavelengths, *_TYPICAL_GROUND)

    @property
    def unknown_count(self) -> int:
        return len(self.moves)

    def quantities(self, state: FloatArray, rows: Any = slice(None)) -> FloatArray:
        """How far `state` moves each `Quantity`, by quantity, row and band."""
        return np.asarray((self.by_row[rows] * state) @ self._by_quantity.swapaxes(1, 2))

    def cloud_depth(self, state: FloatArray, rows: Any = slice(None)) -> FloatArray:
        """The optical depth of the account's cloud over each row, if it has one."""
        if self.account.cause is not Cause.CLOUD:
            return np.zeros(len(self.by_row[rows]))
        column = self.extra_columns.start
        return np.asarray(self.by_row[rows, column] * self.by_band[0, column] * abs(state[column]))

    def extra_factor(self, state: FloatArray) -> float:
        """The factor by which the account's first unknown moves the readings that it touches."""
        column = self.extra_columns.start
        return float(np.exp(self.by_band[0, column] * state[column]))

    def predict(self, state: FloatArray, rows: Any = slice(None)) -> FloatArray:
        """A target, or a panel of unknown reflectance, is predicted as if it were white."""
        return self.predict_from(self.quantities(state, rows), self.table[rows])

    def linearise(
        self, state: FloatArray, rows: Any = slice(None)
    ) -> tuple[FloatArray, FloatArray]:
        """The prediction by row and band, and its slopes by quantity, row and band."""
        steps = _STEP * np.eye(len(Quantity), len(Quantity) + 1, 1)
        trials = self.quantities(state, rows)[:, None] + steps[:, :, None, None]
        predicted = self.predict_from(trials, self.table[rows])
        return predicted[0], (predicted[1:] - predicted[0]) / _STEP

    def jacobian(self, slopes: FloatArray, rows: Any = slice(None)) -> FloatArray:
        """The prediction's slopes by row, band and unknown."""
        by_unknown = np.moveaxis(slopes, 0, -1)[..., self.moves]
        return np.asarray(by_unknown * self.by_row[rows][:, None] * self.by_band)

    def predict_from(self, quantities: FloatArray, table: ReadingTable) -> FloatArray:
        """`quantities` runs over `Quantity` first, and over the table's rows and bands last."""
        zenith = table.zenith_deg + quantities[Quantity.ZENITH_DEG]
        zenith = np.clip(zenith, 0, unknowns.HIGHEST_ZENITH_DEG)
        clear = self._clear_sky(quantities, air_mass(zenith))
        beam, sky = clear.beam(), clear.sky()
        level = beam * np.cos(np.radians(zenith)) + sky

        kind = table.kind[:, None]
        reflectance = np.where(np.isnan(table.panel_reflectance), 1, table.panel_reflectance)
        light = np.where(kind == Kind.H_GLOBAL, level, reflectance * level / np.pi)
        light = np.where(kind == Kind.H_SUN, beam, np.where(kind == Kind.H_SKY, sky, light))
        if (kind == Kind.L_SKY).any():
            light = np.where(kind == Kind.L_SKY, _sky_radiance(clear, sky, zenith, table), light)
        gas = self._gas_absorption(clear.air_mass, quantities[Quantity.LOG_GAS])
        scale = self.setting.log_h0 + quantities[Quantity.LOG_GAIN]
        return np.asarray(scale + np.log(np.maximum(light, 1e-30)) - gas)

    def _clear_sky(self, quantities: FloatArray, mass: FloatArray) -> ClearSky:
        growth = np.clip(quantities[Quantity.LOG_AEROSOL_DEPTH], -8, 5)
        depth = self._typical_depth * np.exp(growth)
        absorption = unknowns.TYPICAL_ABSORPTION + quantities[Quantity.ABSORPTION]
        absorbing = depth * self._most_absorption * (1 + np.tanh(absorption / 2)) / 2
        scattering = depth - absorbing + quantities[Quantity.CLOUD_DEPTH]
        # The depth bends away from zero smoothly, so that the fit can find its way back.
        scattering = (scattering + np.hypot(scattering, _THINNEST_DEPTH)) / 2
        ground = self._typical_ground * np.exp(np.minimum(quantities[Quantity.LOG_GROUND], 5))
        return ClearSky(mass, self.setting.rayleigh_depth, scattering, absorbing, np.tanh(ground))

    def _gas_absorption(self, mass: FloatArray, log_factor: FloatArray) -> FloatArray:
        step = np.log(GAS_AIR_MASSES[1] / GAS_AIR_MASSES[0])
        place = np.log(mass / GAS_AIR_MASSES[0]) / step
        below = np.clip(place.astype(int), 0, len(GAS_AIR_MASSES) - 2)
        tabulated, band = self.setting.log_gas_absorption, np.arange(mass.shape[-1])
        lower, upper = tabulated[below, band], tabulated[below + 1, band]
        logarithm = lower + (place - below) * (upper - lower) + log_factor
        return np.asarray(np.exp(np.minimum(logarithm, 4)))


def _sky_radiance(
    clear: ClearSky, sky: FloatArray, zenith_deg: FloatArray, table: ReadingTable
) -> FloatArray:
    view = np.nan_to_num(table.view_zenith_deg)[:, None]
    azimuth = np.nan_to_num(table.relative_azimuth_deg)[:, None]
    turn = np.cos(np.radians(sky_scattering_angle(zenith_deg, view, azimuth)))
    return clear.sky_radiance(sky, air_mass(view), turn)
