"""Adjacency beside 6S, and its speed: python -m tests.benchmarks.adjacency

It prints the share of the error that is left at the centre of lakes and islands. All is simulated.
"""

import random
import time
import tracemalloc
from collections import defaultdict
from itertools import product

import numpy as np
from rasterio.windows import Window

from rpmi.scenes.per_pixel.adjacency import surroundings
from tests.sixs_discs import GROUNDS, RADII_M, disc_image, read_discs, share_left, terms_of

KNOWN = ("atmosphere", "coefficients", "beam")
# Each image has a pixel's size, and land or water of this width around the disc, in metres.
IMAGES = ((10, 500), (30, 1500), (60, 8000))
STRIP_ROWS = 512


def print_shares_left():
    shares = defaultdict(list)
    dice = random.Random(0)
    for case in read_discs():
        terms = {known: terms_of(case, known) for known in KNOWN}
        blurs = {"filled": None, "blurred": terms["atmosphere"]}
        name = "{aerosol} {aod550}, band {band}, view {view_zenith_deg}°, {altitude_m} m up"
        for shores, radius_m in product(blurs, RADII_M):
            kind, (pixel_m, border_m) = dice.choice([*GROUNDS]), dice.choice(IMAGES)
            width_m = 2 * (radius_m + border_m)
            image = disc_image(case, kind, radius_m, pixel_m, width_m, blurs[shores])
            where = f"{kind} of {radius_m} m in pixels of {pixel_m} m, {name.format(**case)}"
            for known in KNOWN:
                left = abs(share_left(image, kind, pixel_m, terms[known]))
                shares[known, shores].append((left, where))
    print("known         disc     images  median  worst  over 25%  the worst")
    for (known, shores), found in shares.items():
        left = np.array([share for share, _ in found])
        print(
            f"{known:12}  {shores:7}  {len(left):6}  {np.median(left):6.1%}  {left.max():5.1%}  "
            f"{np.sum(left > 0.25):8}  {max(found)[1]}"
        )


def print_speed(side, pixel_m):
    terms = terms_of(read_discs()[0])
    strip = np.random.default_rng(0).random((STRIP_ROWS, side), np.float32)
    strip[:, : side // 4] = np.nan

    def correct():
        def read(window):
            return strip[: window.height].copy()

        found = surroundings(read, (side, side), (pixel_m, pixel_m), terms)
        for top in range(0, side, STRIP_ROWS):
            window = Window(0, top, side, min(STRIP_ROWS, side - top))
            found.remove(read(window), window)

    start = time.process_time()
    correct()
    seconds = time.process_time() - start
    tracemalloc.start()
    correct()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{side} × {side} pixels of {pixel_m} m: {seconds:.2f} s of CPU, {megabytes:.0f} MB")


if __name__ == "__main__":
    print_speed(7800, 30)
    print_speed(10980, 10)
    print_shares_left()
