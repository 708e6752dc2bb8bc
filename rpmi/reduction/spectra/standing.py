"""Which of a session's spectra count, and for which target and panel."""

from collections.abc import Iterable
from dataclasses import replace

from rpmi.records import Calibration, FieldSpectrum
from rpmi.reduction.logged_day import LoggedDay
from rpmi.reduction.spectra.examination import is_white_reference

_MOST_NAMED = 3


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
    for spectrum in spectra:
        if not (spectrum.in_series or is_white_reference(spectrum)):
            groups.setdefault(target_key(spectrum), []).append(spectrum)
    return {group[0].target: group for group in groups.values()}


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
