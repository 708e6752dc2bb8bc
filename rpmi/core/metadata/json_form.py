"""Turns the metadata's dataclasses into JSON values, and back.

A parameter file may be typed or edited by hand, and a scene can be corrected without any of its
metadata. So reading never fails: a field that is absent or has the wrong type keeps its default,
and such an entry of a list or a mapping is left out.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from types import UnionType
from typing import Any, TypeAlias, TypeVar, get_args, get_origin

import numpy as np

from rpmi.core.budgets import AbsoluteBudget

# In a field's `metadata`, this gives its key in the file, where that is not the field's name.
JSON_KEY = "json_key"

_Row: TypeAlias = tuple[float, float, float]
Covariance: TypeAlias = tuple[_Row, _Row, _Row]

_Record = TypeVar("_Record")


class OmitsEmptyFields:
    """Marks a dataclass whose fields are left out of the file if they are None or ""."""


class _WrongTypeError(ValueError):
    """A JSON value is not of the type that its field has."""


def to_json(value: Any) -> Any:
    """A dataclass, or a mapping or a sequence of them, as plain dicts, lists, text and numbers."""
    if is_dataclass(value):
        return _record_to_json(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return {key: to_json(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(entry) for entry in value]
    return value


def _record_to_json(record: Any) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for field in fields(record):
        key = field.metadata.get(JSON_KEY, field.name)
        value = to_json(getattr(record, field.name))
        if key in document:  # Two mappings share one key, as a band's uncertainties do.
            document[key] |= value
        elif not (isinstance(record, OmitsEmptyFields) and value in (None, "")):
            document[key] = value
    return document


def from_json(record_type: type[_Record], value: object) -> _Record | None:
    """The dataclass of that type which `value` describes, or None if it is no JSON object."""
    if not isinstance(value, Mapping):
        return None
    arguments = {}
    for field in fields(record_type):  # type: ignore[arg-type]
        with suppress(_WrongTypeError):
            key = field.metadata.get(JSON_KEY, field.name)
            arguments[field.name] = _read(field.type, value.get(key))
    return record_type(**arguments)


def sentences_from_json(value: object) -> tuple[str, ...]:
    """The texts of a JSON list. Any other value has none."""
    if not isinstance(value, list | tuple):
        return ()
    return tuple(entry for entry in value if isinstance(entry, str))


def _read(expected: Any, value: object) -> Any:
    """`value` as the type `expected`, which is a field's annotation or a part of one."""
    container, arguments = get_origin(expected), get_args(expected)
    if container is UnionType:  # It is `X | None`, and None is the default.
        return _read(arguments[0], value)
    if expected == Covariance:
        return _read_covariance(value)
    if container is tuple and isinstance(value, list | tuple):
        return _read_tuple(arguments, value)
    if container is Mapping and isinstance(value, Mapping):
        return _read_mapping(arguments[1], value)
    if container is not None:
        raise _WrongTypeError
    if expected is AbsoluteBudget and isinstance(value, Mapping):
        # A budget without one of its parts would understate the uncertainty, so it is all or none.
        return AbsoluteBudget({cause: _read_number(part) for cause, part in value.items()})
    if is_dataclass(expected) and isinstance(value, Mapping):
        return from_json(expected, value)  # type: ignore[arg-type]
    if expected is float:
        return _read_number(value)
    if issubclass(expected, Enum) and value in [member.value for member in expected]:
        return expected(value)
    if type(value) is expected:
        return value
    raise _WrongTypeError


def _read_number(value: object) -> float:
    """A finite number, which a person may have typed in quotes."""
    if not isinstance(value, bool):
        with suppress(TypeError, ValueError, OverflowError):
            number = float(value)  # type: ignore[arg-type]
            if np.isfinite(number):
                return number
    raise _WrongTypeError


def _read_tuple(entry_types: tuple[Any, ...], values: Any) -> tuple[Any, ...]:
    if entry_types[-1] is not Ellipsis:
        if len(values) != len(entry_types):
            raise _WrongTypeError
        return tuple(map(_read, entry_types, values))
    entries = []
    for value in values:
        with suppress(_WrongTypeError):
            entries.append(_read(entry_types[0], value))
    return tuple(entries)


def _read_mapping(entry_type: Any, values: Mapping[str, object]) -> dict[str, Any]:
    entries = {}
    for key, value in values.items():
        with suppress(_WrongTypeError):
            entries[key] = _read(entry_type, value)
    if values and not entries:
        raise _WrongTypeError
    return entries


def _read_covariance(value: object) -> tuple[tuple[float, ...], ...]:
    """Nine numbers, in three rows or in one."""
    try:
        rows = np.array(value, dtype=object).reshape(3, 3)
    except ValueError as error:
        raise _WrongTypeError from error
    return tuple(tuple(_read_number(entry) for entry in row) for row in rows)
