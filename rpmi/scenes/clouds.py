"""Clouds and their shadows, as a product's own mask gives them."""

from enum import IntEnum


class Cloud(IntEnum):
    """What hides the ground in a pixel. The numbers are those of the mask file."""

    CLEAR = 0
    CLOUD = 1
    CIRRUS = 2
    SHADOW = 3
