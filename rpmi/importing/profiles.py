"""Instrument profiles into the logbook."""

import re
from collections.abc import Mapping
from pathlib import Path

from rpmi.formats.profile_file import read_profile
from rpmi.importing.importer import Batch, Clue, Importer, Stage, UnknownFile
from rpmi.logbook import Logbook
from rpmi.records import Profile
from rpmi.reduction.profiles import add_profile

_BANDS_IN_TOML = re.compile(rb"(?im)^[ \t]*(\[\[ *bands *\]\]|bands *= *\[)")


def _lists_bands(file: UnknownFile) -> bool:
    return bool(_BANDS_IN_TOML.search(file.start))


def _read(path: Path, batch: Batch) -> Profile:
    profile = read_profile(path)
    batch.profiles[profile.id] = profile  # A sheet of the same import may name it.
    return profile


def _store(logbook: Logbook, profiles: Mapping[Path, Profile], batch: Batch) -> None:
    for path, profile in profiles.items():
        state = "added" if add_profile(logbook, profile) else "is already here"
        batch.result.add(path, f"instrument {profile.id} {state}.")


IMPORTER = Importer(
    description="instrument profiles",
    recognisers={Clue.KEYWORD: _lists_bands},
    read=_read,
    store=_store,
    stage=Stage.PROFILES,
)
