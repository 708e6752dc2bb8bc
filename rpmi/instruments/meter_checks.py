"""Checking a unit's electronics against the protocol's rules on sign and settling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from rpmi.instruments.clipping import FAINTEST_USEFUL_NEEDLE, judge_zero
from rpmi.instruments.commands import Commands, Sample, Switches
from rpmi.instruments.link import Link
from rpmi.instruments.meter import Identity, NotTakenError
from rpmi.instruments.sampling import find_range, search_ranges
from rpmi.instruments.settling import DARK_BAND, Burst, darkened, watch_needle
from rpmi.records import MeterFault

SETTLED_WITHIN = 0.005  # of full scale; firmware_protocol/README.md, "Settling"
_TRIALS = 5  # our judgement: neither noise nor cloud errs the same way so often
_NEEDS_LIGHT = "it cannot be judged in this light; aim at a steady lamp or a shaded wall"


@dataclass(frozen=True)
class MeterCheck:
    """Whether the unit has one fault, and a clause that says how that is known."""

    fault: MeterFault
    found: bool | None
    """None if the replies cannot tell."""
    evidence: str


def check_meter(link: Link) -> list[MeterCheck]:
    """Look for each fault, in whatever light the unit sees."""
    commands = Commands(link)
    identity = commands.identify()
    if identity.band_count < 1:
        raise NotTakenError(f"{link.name}: its reply to ID says that it has no bands.")
    light, is_lit = _find_light(commands, identity)
    verdict = judge_zero(commands, light, identity.ranges, _read_at_rest)
    if verdict is None:
        sign = MeterCheck(MeterFault.ZERO_CLIPPED, None, _NEEDS_LIGHT)
    elif verdict.clipped:
        evidence = f"the converter cannot read below zero: {verdict.evidence}"
        sign = MeterCheck(MeterFault.ZERO_CLIPPED, True, evidence)
    else:
        sign = MeterCheck(MeterFault.ZERO_CLIPPED, False, verdict.evidence)
    settling = _check_settling(commands, light, identity.ranges)
    if not (settling.found or is_lit):
        settling = MeterCheck(MeterFault.UNSETTLED, None, _NEEDS_LIGHT)
    return [sign, settling]


def _read_at_rest(commands: Commands, switches: Switches) -> Burst:
    return watch_needle(commands, switches).last


def _find_light(commands: Commands, identity: Identity) -> tuple[Switches, bool]:
    """The band and mode with light on the lowest range, where an amplifier is slowest."""
    ranges = identity.ranges
    candidates = []
    for mode in ("IRR", "RAD"):
        for band in range(1, identity.band_count + 1):
            switches, sample = find_range(commands, Switches(band, ranges[-1], mode), ranges)
            is_lit = sample.deflection >= FAINTEST_USEFUL_NEEDLE and not sample.over_range
            candidates.append((not is_lit, float(switches.range), switches))
    *_, light = min(candidates, key=lambda candidate: candidate[:2])

    def look_at_rest(switches: Switches) -> Sample:
        return watch_needle(commands, switches, thorough=True).last.highest

    # The range was chosen by a needle that may have been moving.
    light, sample = search_ranges(look_at_rest, light, ranges)
    net = sample.deflection - _read_at_rest(commands, darkened(light)).mean
    return light, net >= FAINTEST_USEFUL_NEEDLE and not sample.over_range


def _check_settling(commands: Commands, light: Switches, ranges: Sequence[str]) -> MeterCheck:
    position = ranges.index(light.range)
    neighbour = ranges[position + 1] if position + 1 < len(ranges) else ranges[position - 1]

    def after_a_stay_at(elsewhere: Switches) -> float:
        watch_needle(commands, elsewhere, thorough=elsewhere.band == DARK_BAND)
        return commands.read(light).deflection

    def after_zero() -> float:
        commands.zero(light)
        return commands.read(light).deflection

    def zero_after_light() -> float:
        watch_needle(commands, light)
        return commands.zero(light).deflection

    changes: list[tuple[str, Callable[[], float], Switches]] = [
        ("READ after BAND", lambda: after_a_stay_at(darkened(light)), light),
        ("READ after RANGE", lambda: after_a_stay_at(replace(light, range=neighbour)), light),
        ("READ after ZERO", after_zero, light),
        ("ZERO", zero_after_light, darkened(light)),
    ]
    for name, first_sample, resting in changes:
        thorough = name == changes[0][0]  # a long tail shows after any change, so once is enough
        if lag := _repeatable_lag(commands, first_sample, resting, thorough):
            evidence = (
                f"the amplifier settles too slowly: on range {light.range}, {name} is "
                f"{abs(lag):.1%} of full scale {'above' if lag > 0 else 'below'} where it rests"
            )
            return MeterCheck(MeterFault.UNSETTLED, True, evidence)
    evidence = f"the needle is at rest after BAND, RANGE and ZERO on range {light.range}"
    return MeterCheck(MeterFault.UNSETTLED, False, evidence)


def _repeatable_lag(
    commands: Commands, first_sample: Callable[[], float], resting: Switches, thorough: bool
) -> float | None:
    """How far every first sample lies to one side of every resting needle, if they all do.

    The trials take turns with the rests, so a light that drifts cannot part the two.
    """
    firsts: list[float] = []
    rests: list[float] = []
    for _ in range(_TRIALS):
        firsts.append(first_sample())
        rest = watch_needle(commands, resting, thorough).last
        rests.append(rest.mean)
        allowed = max(SETTLED_WITHIN, rest.tolerance, max(rests) - min(rests))
        if min(rests) - max(firsts) > allowed:
            lag = max(firsts) - min(rests)
        elif min(firsts) - max(rests) > allowed:
            lag = min(firsts) - max(rests)
        else:
            return None
    return lag
