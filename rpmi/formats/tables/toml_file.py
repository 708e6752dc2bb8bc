"""TOML as people save it."""

import re
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

from rpmi.core import RpmiError
from rpmi.core.files import MEGABYTE, read_text
from rpmi.formats.cells.text import key_of, shown

SIZE_LIMIT = 1 * MEGABYTE
MOST_BANDS = 500

_T = TypeVar("_T")


def read_toml(path: Path, interpret: Callable[[dict[str, Any]], _T]) -> _T:
    """What `interpret` makes of the file's tables. Every error gets the file's name before it."""
    text = read_text(path, SIZE_LIMIT)
    try:
        return interpret(_load(text))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise RpmiError(f"{path}: not TOML: {error}.") from error
    except RpmiError as error:
        raise RpmiError(f"{path}: {error}") from error


def band_tables(values: dict[str, Any]) -> list[object]:
    """The document's `[[bands]]` tables, of which it must have some."""
    tables = values.get("bands")
    if not isinstance(tables, list) or not 0 < len(tables) <= MOST_BANDS:
        raise RpmiError(f"it needs from 1 to {MOST_BANDS} [[bands]] tables.")
    return tables


def _load(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # What word processors and other locales do to it, where that can mean only one thing.
        mended = text.translate(str.maketrans("“”\u00a0", '"" '))
        mended = re.sub(r"(?m)^([^=\n#]+=[ \t]*)(\d+,\d+)(?=[ \t]*(#.*)?$)", r'\1"\2"', mended)
        return tomllib.loads(mended)


def known_keys(table: object, known: Collection[str], where: str) -> dict[str, Any]:
    """The table with its keys spelled as in `known`. Any other is refused, after `where`."""
    if not isinstance(table, dict):
        raise RpmiError(f"{where}write it as a [[bands]] table.")
    spellings = {key_of(key): key for key in known} | {"centrenm": "center_nm"}
    values = {}
    for key, value in table.items():
        name = spellings.get(key_of(key))
        if name is None or name not in known:
            raise RpmiError(f"{where}{shown(key)} is no key. Use {', '.join(known)}.")
        if name in values:
            raise RpmiError(f"{where}{name} is given twice.")
        values[name] = value
    return values


def name_of(value: object, what: str) -> str:
    """A TOML value as a short, printable name. Errors call it `what`."""
    name = str(value).strip() if type(value) in (str, int, float) else ""
    if not name or len(name) > 60 or not name.isprintable():
        raise RpmiError(f"{what} is missing, or is not a name of up to 60 characters.")
    return name
