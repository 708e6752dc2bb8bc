"""Opens satellite and aircraft products, and corrects them to files or to lazy arrays.

Start with `open_product`. All but the folder `modelling` needs the extra `scenes`, so the public
names are loaded only when they are asked for.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rpmi.scenes.api import Choices, Product, SceneWarning, open_product
    from rpmi.scenes.correct import CorrectedScene
    from rpmi.scenes.writing.band_writing import WrittenBand

__all__ = ["Choices", "CorrectedScene", "Product", "SceneWarning", "WrittenBand", "open_product"]

_MODULES = {"CorrectedScene": "correct", "WrittenBand": "writing.band_writing"}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        module = import_module(f"{__name__}.{_MODULES.get(name, 'api')}")
    except ModuleNotFoundError as error:
        raise ImportError(f'rpmi.scenes needs {error.name}: install the extra "scenes".') from error
    return getattr(module, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
