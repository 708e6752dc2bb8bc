"""How many slips get through: python -m tests.benchmarks.slips [DAYS]

The days are simulated under skies from 6S; see tests/field_days.py.
"""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from tests.benchmarks.timing import report
from tests.field_days import field_day
from tests.field_slips import SLIPS, clouded, outcome, slipped_day

# The judge's constants were chosen on lower seeds than these.
FIRST_SEED = 10_000
CONDITIONS = {
    "Targets read two or three times": {},
    "Targets read once": {"repeats": (1,)},
    "Twice the noise": {"noise": 2.0},
}


def clean(options, seed):
    return outcome(field_day(seed, **options))


def slipped(options, seed):
    slip = SLIPS[np.random.default_rng(seed).integers(len(SLIPS))]
    day = slipped_day(slip, seed, **options)
    found = outcome(day.day)
    return slip.__name__, found.is_silently_wrong, found.names(day)


def cloudy(seed):
    """None unless the cloud lies over two readings of the sun or the sky."""
    day, rows = clouded(field_day(seed), np.random.default_rng(seed))
    if sum(day.observations[row].aim.kind in ("h_sun", "h_sky") for row in rows) < 2:
        return None
    found = outcome(day)
    return "changing_sky" in found.codes and not found.flagged_rows


def share(count, seeds):
    return f"{count} of {len(seeds)} = {count / len(seeds):.1%}"


def measure(pool, seeds, options):
    results = list(pool.map(partial(slipped, options), seeds))
    silent = Counter(name for name, is_silent, _ in results if is_silent)
    unnamed = Counter(name for name, _, is_named in results if not is_named)
    report("Slipped days that are silently wrong", share(silent.total(), seeds), "2% at most")
    report("Slips named", share(len(seeds) - unnamed.total(), seeds), "90% at least")
    print(f"  Silent: {dict(silent)}\n  Not named: {dict(unnamed)}")
    days = list(pool.map(partial(clean, options), seeds))
    accused = sum(not day.is_clean for day in days)
    report("Clean days with a flag, or less than good", share(accused, seeds), "3% at most")
    far_out = sum(day.grade == "good" and day.export_error > 0.015 for day in days)
    report("Clean days whose good export is out by over 0.015", share(far_out, seeds), "none set")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    with ProcessPoolExecutor() as pool:
        for title, options in CONDITIONS.items():
            print(title)
            measure(pool, range(FIRST_SEED, FIRST_SEED + count), options)
        seeds = range(FIRST_SEED, FIRST_SEED + count)
        said = [is_said for is_said in pool.map(cloudy, seeds) if is_said is not None]
        report("Cloud said as cloud, with no row flagged", share(sum(said), said), "none set")
