"""A `Meter` that is a person reading the needle."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

from rpmi.core import RpmiError
from rpmi.formats.cells.numbers import parse_indication, parse_number
from rpmi.instruments.meter import observation_of
from rpmi.instruments.profiles import TOP_RANGE
from rpmi.records import Aim, Kind, Observation, Origin, Profile, Reading

_T = TypeVar("_T")


@dataclass(frozen=True)
class Typed:
    """What a person typed in one field."""

    text: str
    time: datetime
    """When it was typed."""


@dataclass(frozen=True)
class Question(Generic[_T]):
    """`parse` gets the answers by label, and raises `RpmiError` for the person to mend them."""

    title: str
    hint: str
    labels: tuple[str, ...]
    parse: Callable[[Mapping[str, Typed]], _T]


class ManualMeter:
    """`ask` blocks until the question is answered, or raises `NotTakenError`."""

    def __init__(self, profile: Profile, ask: Callable[[Question[Any]], Any]) -> None:
        self._profile = profile
        self._ask = ask

    def battery(self) -> float:
        """Ask for the needle in the battery test, from 0 to 1."""
        hint = "Hold BATT. TEST down. Type the needle on the 0 to 1 scale."
        return self._ask_number("Battery test", hint, "Needle", 0, 1.2)[0]

    def zero(self) -> float:
        """Ask for the needle in the dark, as a share of the lowest range."""
        hint = "Type where the needle rests on the 0 to 1 scale, once you have set it."
        return self._ask_number("Zero", hint, "Needle", -1, 1)[0]

    def observe(self, aim: Aim) -> Observation:
        """Ask for each band's indication, or for the protractor's angle in degrees."""
        if aim.kind is Kind.SUN_ANGLE:
            hint = "Type the elevation that the pin's shadow marks on the protractor, in degrees."
            elevation, time = self._ask_number("Sun angle", hint, "Elevation", 0, 90)
            return Observation(time, aim, Origin.MANUAL, sun_elevation_deg=elevation)
        hint = "Type each indication as you read it: 8.5, or 8.5@10 with its range, or 'over'."
        labels = tuple(f"Band {name}" for name in self._profile.band_names)
        readings = self._ask(Question(aim.label, hint, labels, self._parse_readings))
        return observation_of(aim, Origin.MANUAL, readings)

    def _ask_number(
        self, title: str, hint: str, label: str, low: float, high: float
    ) -> tuple[float, datetime]:
        def parse(answers: Mapping[str, Typed]) -> tuple[float, datetime]:
            return parse_number(answers[label].text, label, low, high), answers[label].time

        answer: tuple[float, datetime] = self._ask(Question(title, hint, (label,), parse))
        return answer

    def _parse_readings(self, answers: Mapping[str, Typed]) -> list[Reading]:
        typed = zip(self._profile.band_names, answers.values(), strict=True)
        readings = [
            parse_reading(self._profile, band, answer)
            for band, answer in typed
            if answer.text.strip()
        ]
        if not readings:
            raise RpmiError("Type at least one band. Leave empty those you did not read.")
        return readings


def parse_reading(profile: Profile, band: str, typed: Typed) -> Reading:
    """The reading of `band` that a text such as `8.5`, `8.5@10` or `over` gives."""
    indication_text, _, range_text = typed.text.partition("@")
    scale = parse_number(range_text, f"Band {band}'s range", 1e-9) if range_text.strip() else None
    if indication_text.strip().lower() == "over":
        return Reading(band, typed.time, scale or TOP_RANGE, scale, over_range=True)
    indication = parse_indication(indication_text, profile, band)
    full_scale = scale or (TOP_RANGE if profile.built_in else None)
    over_range = full_scale is not None and indication > full_scale
    return Reading(band, typed.time, indication, scale, over_range=over_range)
