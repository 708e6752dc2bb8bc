"""Field radiometry, from the instrument's needle to surface reflectance."""

__version__ = "0.1.0"

__all__ = ["__version__"]
