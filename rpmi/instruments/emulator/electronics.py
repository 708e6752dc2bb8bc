"""The emulated unit's amplifier and converter, and the ways in which they can be badly built."""

import math
import time
from collections.abc import Mapping

from rpmi.records import MeterFault

# Our judgement: these put a mid-scale reading 3 to 11% low, too little to be seen by eye.
USUAL_SIZES = {
    MeterFault.ZERO_CLIPPED: 0.03,  # the hidden offset, as a share of full scale
    MeterFault.UNSETTLED: 0.1,  # the time constant in seconds
}
LARGEST_SIZES = {MeterFault.ZERO_CLIPPED: 0.2, MeterFault.UNSETTLED: 2.0}
_TRAILING_SHARE = 0.035  # of each step; the rest of it arrives at once
_AMPLIFIER_RAIL = 1.2  # of full scale


class Electronics:
    """`faults` gives the size of each fault, in the units of `USUAL_SIZES`."""

    def __init__(self, faults: Mapping[MeterFault, float]) -> None:
        self._hidden_offset = faults.get(MeterFault.ZERO_CLIPPED)
        self._time_constant_s = faults.get(MeterFault.UNSETTLED, 0.0)
        self._input = self._trailing = 0.0
        self._updated = time.monotonic()

    @property
    def is_slow(self) -> bool:
        return self._time_constant_s > 0

    def amplify(self, deflection: float) -> float:
        """The output at the moment that the input becomes `deflection`."""
        if not self.is_slow:
            return deflection
        now = time.monotonic()
        left = math.exp(-(now - self._updated) / self._time_constant_s)
        self._trailing = self._input + (self._trailing - self._input) * left
        self._input, self._updated = min(deflection, _AMPLIFIER_RAIL), now
        return self._input + _TRAILING_SHARE * (self._trailing - self._input)

    def convert(self, needle: float) -> float:
        """What the converter reports for `needle`. Both are shares of full scale."""
        if self._hidden_offset is None:
            return needle
        return max(0.0, needle - self._hidden_offset)
