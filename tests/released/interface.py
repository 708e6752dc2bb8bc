"""Describes the public interface of whichever rpmi is imported, as plain JSON values."""

import dataclasses
import enum
import importlib
import inspect
import json
import shlex
from functools import cached_property

import click
from click.testing import CliRunner

from rpmi.cli import cli

PUBLIC_MODULES = ("core", "logbook", "records", "reduction", "sun", "cli")
# docs/api.md makes no promise about the rest of these classes.
PARTLY_PUBLIC = {"Day": ("log", "profile", "overpasses")}


def run(command):
    """What the command prints. It must succeed."""
    result = CliRunner().invoke(cli, shlex.split(command), catch_exceptions=False)
    assert result.exit_code == 0, f"rpmi {command}: {result.output}"
    return result.stdout


def listed(command):
    """The entries that the command prints with --json."""
    printed = run(f"{command} --json")
    if command.startswith("record"):
        return [json.loads(line) for line in printed.splitlines()]
    entries = json.loads(printed)
    return entries if isinstance(entries, list) else [entries]


def listed_keys(command):
    return sorted({key for entry in listed(command) for key in entry})


def nested_keys(value, prefix=""):
    """The path of every key in a JSON document, such as `bands.4.h0`."""
    paths = set()
    if isinstance(value, dict):
        for key, inner in value.items():
            paths |= {prefix + key} | nested_keys(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            paths |= nested_keys(inner, prefix)
    return paths


def describe_names():
    """Each public name and each public member of a class, by its dotted path."""
    described = {}
    for module_name in PUBLIC_MODULES:
        module = importlib.import_module(f"rpmi.{module_name}")
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if inspect.isclass(value):
                described |= _describe_class(path, value)
            elif inspect.isroutine(inspect.unwrap(value)):
                described[path] = {"parameters": _parameters(value)}
            else:
                described[path] = {}
    return described


def _describe_class(path, cls):
    if issubclass(cls, enum.Enum):
        described = {path: {}} | {f"{path}.{item.name}": {"value": item.value} for item in cls}
    elif issubclass(cls, BaseException):
        described = {path: {"bases": [base.__name__ for base in cls.__mro__[1:]]}}
    else:
        described = {path: {"parameters": _parameters(cls)}}
    if dataclasses.is_dataclass(cls):
        described |= {f"{path}.{field.name}": {} for field in dataclasses.fields(cls)}
    ours = [base for base in cls.__mro__ if base.__module__.startswith("rpmi")]
    members = {name: member for base in reversed(ours) for name, member in vars(base).items()}
    for name, member in members.items():
        if name.startswith("_") or name not in PARTLY_PUBLIC.get(cls.__name__, [name]):
            continue
        if isinstance(member, property | cached_property):
            described[f"{path}.{name}"] = {}
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            described[f"{path}.{name}"] = {"parameters": _parameters(getattr(cls, name))}
    return described


def _parameters(function):
    """Each parameter's name, kind and default. A required one has None for its default."""
    return [
        [parameter.name, parameter.kind.name.lower(), _default_text(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
    ]


def _default_text(default):
    if default is inspect.Parameter.empty:
        return None
    is_plain = default is None or isinstance(default, int | float | str | tuple)
    return repr(default) if is_plain else "an object"


def describe_commands(command=cli, path="rpmi"):
    """Each command's arguments in order, and its options by every spelling."""
    arguments, options = [], {}
    for parameter in command.params:
        facts = {"values": parameter.nargs}
        if parameter.required:
            facts["required"] = True
        if isinstance(parameter.type, click.Choice):
            facts["choices"] = list(parameter.type.choices)
        if isinstance(parameter, click.Argument):
            arguments.append(facts)
            continue
        if parameter.is_flag:
            facts["values"] = 0
        if parameter.multiple:
            facts["repeats"] = True
        options |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], facts)
    described = {path: {"arguments": arguments, "options": options}}
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            described |= describe_commands(command.get_command(None, name), f"{path} {name}")
    return described
