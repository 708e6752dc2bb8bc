"""Which of a session's spectra count, and for which target and panel."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rpmi.records import Calibration, FieldSpectrum
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.spectra.examination import examined, is_white_reference

_MOST_NAMED = 3
_ROUNDED_IN_AN_EXPORT = 1e-4  # It is in units of reflectance, and is our judgement.


def standing_spectra(day: LoggedDay) -> list[FieldSpectrum]:
    """The session's field spectra that have not been excluded."""
    return [spectrum for spectrum in day.log.spectra if spectrum.key not in day.excluded]


def certificate_of(day: LoggedDay, spectrum: FieldSpectrum) -> Calibration | None:
    """The certified spectrum of the field spectrum's panel that is in force, if there is one."""
    certified = tuple(record for record in day.calibrations.records if record.spectrum)
    return replace(day.calibrations, records=certified).of_panel(spectrum.panel, day.date)


def by_target(spectra: Iterable[FieldSpectrum]) -> dict[str, list[FieldSpectrum]]:
    """Each target's spectra, without white-reference scans and a station's series."""
    groups: dict[str, list[FieldSpectrum]] = {}
    for spectrum in _each_once(spectra):
        if not (spectrum.in_series or is_white_reference(spectrum)):
            groups.setdefault(target_key(spectrum), []).append(spectrum)
    return {group[0].target: group for group in groups.values()}


def _each_once(spectra: Iterable[FieldSpectrum]) -> Iterator[FieldSpectrum]:
    """A file and its export, such as a.asd and a.asd.txt, are one spectrum of their target."""
    firsts: dict[tuple[str, str], FieldSpectrum] = {}
    for spectrum in spectra:
        first = firsts.setdefault((target_key(spectrum), spectrum.source.split(".")[0]), spectrum)
        if first.source == spectrum.source or not _have_same_values(first, spectrum):
            yield spectrum


def _have_same_values(first: FieldSpectrum, second: FieldSpectrum) -> bool:
    apart = np.abs(examined(first).outline - examined(second).outline)
    return bool(np.isfinite(apart).any() and np.nanmax(apart) < _ROUNDED_IN_AN_EXPORT)


def target_key(spectrum: FieldSpectrum) -> str:
    """It is the same for names that differ only in case and spacing."""
    return " ".join(spectrum.target.casefold().split())


def name_of(spectrum: FieldSpectrum) -> str:
    """How a sentence names a spectrum."""
    return spectrum.source or spectrum.target


def names_text(names: Iterable[str]) -> str:
    """A few names, or the first and the last of many."""
    unique = list(dict.fromkeys(names))
    if len(unique) <= _MOST_NAMED:
        return ", ".join(unique)
    return f"{len(unique)} spectra from {unique[0]} to {unique[-1]}"
