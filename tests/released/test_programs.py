"""A program written against a release keeps working. The interface may only grow."""

import json
from pathlib import Path

import pytest

from rpmi.logbook import Logbook
from rpmi.reduction import load_day
from tests.released.interface import (
    PARTLY_PUBLIC,
    describe_commands,
    describe_names,
    listed_keys,
    nested_keys,
    run,
)

BY_POSITION = ("positional_only", "positional_or_keyword")
VARIADIC = ("var_positional", "var_keyword")


def broken_calls(released, current):
    """How a call that fitted the released parameters could fail, or mean something else."""
    current_by_name = {name: (kind, default) for name, kind, default in current}
    positions = [name for name, kind, _ in current if kind in BY_POSITION]
    for position, (name, kind, default) in enumerate(released):
        if name not in current_by_name:
            yield f"{name} is gone"
            continue
        current_kind, current_default = current_by_name[name]
        if current_kind not in (kind, "positional_or_keyword"):
            yield f"{name} is now {current_kind}"
        elif kind in BY_POSITION and positions.index(name) != position:
            yield f"{name} has moved"
        if default is not None and current_default != default:
            yield f"{name} has another default"
    released_names = {name for name, _, _ in released}
    for name, kind, default in current:
        if name not in released_names and default is None and kind not in VARIADIC:
            yield f"{name} is new and required"


def broken_uses(released, current):
    """The same, for one option or argument of a command."""
    if current["values"] != released["values"]:
        yield "takes another number of values"
    if current.get("required") and not released.get("required"):
        yield "is now required"
    if released.get("repeats") and not current.get("repeats"):
        yield "can no longer be repeated"
    if "choices" in current and not set(released.get("choices", [None])) <= {*current["choices"]}:
        yield "takes fewer choices"


A, B = ["a", "positional_or_keyword", None], ["b", "positional_or_keyword", "1"]


@pytest.mark.parametrize(
    ("current", "found"),
    [
        ([A, B, ["c", "keyword_only", "None"]], []),
        ([A], ["b is gone"]),
        ([A, ["c", "positional_or_keyword", "0"], B], ["b has moved"]),
        ([A, ["b", "keyword_only", "1"]], ["b is now keyword_only"]),
        ([A, ["b", "positional_or_keyword", "2"]], ["b has another default"]),
        ([A, B, ["c", "keyword_only", None]], ["c is new and required"]),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(current, found):
    assert list(broken_calls([A, B], current)) == found


def test_functions_classes_fields_and_methods_take_the_same_calls(snapshot):
    names, breaks = describe_names(), []
    for path, released in snapshot("names").items():
        current = names.get(path)
        if current is None or current.keys() != released.keys():
            breaks.append(f"{path} is gone, or is another kind of thing")
        elif "parameters" in released:
            calls = broken_calls(released["parameters"], current["parameters"])
            breaks += [f"{path}: {how}" for how in calls]
        elif "bases" in released:
            lost = set(released["bases"]) - set(current["bases"])
            breaks += [f"{path} is no longer a {base}" for base in lost]
        elif current != released:
            breaks.append(f"{path} has another value")
    assert breaks == []


def test_a_day_has_its_public_attributes(stored_files, db):
    with Logbook(db, read_only=True) as logbook:
        day = load_day(logbook, 1)
    assert [name for name in PARTLY_PUBLIC["Day"] if not hasattr(day, name)] == []


def test_commands_take_the_same_arguments_and_options(snapshot):
    def parameters(command):
        numbered = enumerate(command["arguments"], start=1)
        return {f"argument {number}": facts for number, facts in numbered} | command["options"]

    commands, breaks = describe_commands(), []
    for path, command in snapshot("commands").items():
        if path not in commands:
            breaks.append(f"{path} is gone")
            continue
        released, current = parameters(command), parameters(commands[path])
        breaks += [f"{path}: {name} is gone" for name in released.keys() - current.keys()]
        for name, facts in current.items():
            if name in released:
                breaks += [f"{path}: {name} {how}" for how in broken_uses(released[name], facts)]
            elif facts.get("required"):
                breaks.append(f"{path}: {name} is new and required")
    assert breaks == []


def test_listings_keep_their_json_keys(snapshot, stored_files):
    lost = {}
    for command, keys in snapshot("listings").items():
        if keys is None:  # it only makes a file that a later command reads
            run(command)
        elif missing := set(keys) - set(listed_keys(command)):
            lost[command] = missing
    assert lost == {}


def test_the_parameter_file_keeps_its_keys(stored_files, rpmi):
    released = json.loads(Path("parameters.json").read_text("utf-8"))
    assert nested_keys(released) - nested_keys(rpmi.export("--session", 1)) == set()
