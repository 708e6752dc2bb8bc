"""The one error that users are shown."""

__all__ = ["RpmiError"]


class RpmiError(Exception):
    """Something the user can put right. The message names the cause, and the remedy if known."""
