"""An instrument's bands and factors."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rpmi.records.observation import Kind


@dataclass(frozen=True)
class Band:
    name: str
    k1: float
    """Indication to W/m²/sr."""
    k2: float
    """Indication to W/m²."""
    center_nm: float
    width_nm: float
    h0: float | None = None
    """W/m² outside the atmosphere at 1 AU."""

    @property
    def is_water_channel(self) -> bool:
        return 920 < self.center_nm < 960 and self.width_nm <= 30


@dataclass(frozen=True)
class Profile:
    id: str
    bands: tuple[Band, ...]
    """In the order of the band switch."""
    sky_factor: float = 1.0
    sensor: str | None = None
    lowest_range: float | None = None
    built_in: bool = False
    water_constants: tuple[float, float, float] | None = None
    """A Microtops's K, B and C."""

    @property
    def band_names(self) -> tuple[str, ...]:
        return tuple(band.name for band in self.bands)

    def factor(self, kind: Kind, band: Band) -> float:
        """What turns an indication into W/m² or W/m²/sr (Rogers 1973, step 31)."""
        if kind.is_radiance:
            return band.k1
        return band.k2 * self.sky_factor if kind is Kind.H_SKY else band.k2

    def match_bands(self, labels: Sequence[str]) -> list[str | None]:
        """The band that each label means, as people write them: `4`, `Band 4`, `B4`, `501 nm`.

        An RPMI also takes the prototypes' 1 to 4, judged by all the labels together, because its
        `4` is a different band in each numbering.
        """
        if all(label in self.band_names for label in labels):
            return list(labels)
        keys = [band_key(label) for label in labels]
        by_key = {band_key(name): name for name in self.band_names}
        if self.built_in:
            by_switch = {str(n): name for n, name in enumerate(self.band_names, start=1)}
            if set(keys) & (by_switch.keys() - by_key.keys()) and not set(keys) & (
                by_key.keys() - by_switch.keys()
            ):
                by_key = by_switch
        return [by_key.get(key) for key in keys]


def band_key(label: str) -> str:
    """A band's label without what varies from one typist to the next."""
    squeezed = re.sub(r"[\s_\-]", "", unicodedata.normalize("NFKC", label).casefold()).replace(
        ",", "."
    )
    number = re.sub(r"^(erts|mss)?(band|channel|ch|b)?0*(?=\d)", "", squeezed)
    return re.sub(r"\.0+(?=nm$|$)", "", number).removesuffix("nm")


def band_named(label: str, names: Collection[str]) -> str:
    """The one of `names` that the label means; the label itself, for an error, if none."""
    if label in names:
        return label
    return {band_key(name): name for name in names}.get(band_key(label), label.strip())
