"""Where the sun stands. This is the public name of `rpmi.ephemeris.sun`."""

from rpmi.ephemeris.sun import SunPosition, sun_distance_au, sun_position

__all__ = ["SunPosition", "sun_distance_au", "sun_position"]
