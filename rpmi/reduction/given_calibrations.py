"""Calibrations that are typed or read from a file, and the storing of any calibration."""

import datetime
from collections.abc import Sequence

from rpmi.core import RpmiError
from rpmi.formats.cells.numbers import parse_number, split_band_values
from rpmi.formats.panel_file import PanelValues
from rpmi.logbook import Logbook
from rpmi.records import Calibrated, Calibration, Profile
from rpmi.records.colours import SAME_COLOUR_WITHIN_NM, by_colour_nm
from rpmi.reduction.calibration.calibrate import Derived
from rpmi.reduction.calibration.in_force import Calibrations
from rpmi.reduction.day import Day
from rpmi.reduction.quality.calibration_checks import panel_findings, typed_h0_findings

TYPED = "typed"
"""The source of values that came from no file."""


def given_panel(
    name: str,
    values: PanelValues,
    source: str,
    *,
    date: datetime.date | None = None,
    during: Day | None = None,
    warnings: Sequence[str] = (),
) -> Derived:
    """A panel's calibration from given values, with the judge's findings on it.

    Parameters
    ----------
    name
        The panel's name.
    values
        Its reflectance as fractions, by band or as a spectrum.
    source
        The name of the file that held them, or `TYPED`.
    date
        The first day on which it is in force. Without a date it always was.
    during
        The session in which it was given, if any. New values for a panel that the session
        already knows begin on its day, so that earlier days keep their results. Values given in
        a practice session serve practice sessions only.
    warnings
        What reading the values gave rise to. They are handed on.
    """
    name = name.strip()
    if not name:
        raise RpmiError("Give the panel's name.")
    if date is None and during is not None and during.calibrations.of_panel(name, during.date):
        date = during.date
    calibration = Calibration(
        of=Calibrated.PANEL,
        name=name,
        date=date,
        by_band=values.by_band,
        spectrum=values.spectrum,
        source=source,
        emulated=during is not None and during.emulated,
    )
    if colours := by_colour_nm(values.by_band):
        low, high = min(colours) - SAME_COLOUR_WITHIN_NM, max(colours) + SAME_COLOUR_WITHIN_NM
        warnings = [
            *warnings,
            f"Panel {name} is given by colour, so a band that is centred outside {low} to {high} "
            "nm gets no value. See each band's with: rpmi panel list --instrument ID",
        ]
    return Derived(calibration, tuple(warnings), tuple(panel_findings(calibration)))


def typed_h0(logbook: Logbook, profile: Profile, text: str) -> Derived:
    """An instrument's calibration from `text`, with the judge's findings on it.

    `text` gives H0 at 1 AU in W/m² for bands of `profile`, like `4=186.5,5=151.1`. It is compared
    with the instrument's latest calibration in `logbook`.
    """
    typed = split_band_values(text)
    values = {}
    for label, band in zip(typed, profile.match_bands(list(typed)), strict=True):
        if band is None:
            raise RpmiError(f"{profile.id} has bands {', '.join(profile.band_names)}, not {label}.")
        values[band] = parse_number(typed[label], f"Band {label}", 1e-12)
    calibration = Calibration(
        of=Calibrated.INSTRUMENT, name=profile.id, by_band=values, source=TYPED
    )
    findings = typed_h0_findings(calibration, profile, latest_real_calibration(logbook, profile))
    return Derived(calibration, (), tuple(findings))


def latest_real_calibration(logbook: Logbook, profile: Profile) -> Calibration | None:
    """The instrument's latest calibration that did not come from practice, if it has one."""
    real = tuple(record for record in logbook.calibrations() if not record.emulated)
    history = Calibrations(real).history(Calibrated.INSTRUMENT, profile.id)
    return history[-1] if history else None


def panel_with_same_values(logbook: Logbook, panel: Calibration) -> Calibration | None:
    """A stored panel with the reflectance of `panel`, whatever its name, even if withdrawn.

    An imported file does not name its panel, so only its values show that it is already here.
    """
    for known in (*logbook.calibrations(), *logbook.calibrations(include_withdrawn=True)):
        if (known.of, known.by_band, known.spectrum) == (panel.of, panel.by_band, panel.spectrum):
            return known
    return None


def store_calibration(logbook: Logbook, calibration: Calibration) -> None:
    """Add `calibration` to `logbook`, unless it repeats the one that applies from its date."""
    with logbook.transaction():
        known = Calibrations(tuple(logbook.calibrations()), home=logbook.uid)
        history = known.history(calibration.of, calibration.name)
        of_that_date = [record for record in history if record.date == calibration.date]
        if not of_that_date or of_that_date[-1] != calibration:
            logbook.add_calibration(calibration)
