"""What `rpmi instrument` and `rpmi panel` share: taking a calibration back."""

import click

from rpmi.cli.access import reading, writing
from rpmi.cli.options import Decorated, db_option, optional_reason_option
from rpmi.cli.output import print_listing, say
from rpmi.formats.cells.times import parse_date
from rpmi.procedure import taking_back
from rpmi.procedure.taking_back import CalibrationChoice
from rpmi.records import Calibrated

_COLUMNS = ("id", "name", "date", "values", "source", "reason")

withdrawn_option = click.option(
    "--withdrawn", is_flag=True, help="List the withdrawn calibrations instead."
)


def choice_options(command: Decorated) -> Decorated:
    """Add the options that say which calibration is meant, and why."""
    for option in (
        db_option,
        optional_reason_option,
        click.option(
            "--calibration", "number", type=int, metavar="N", help="The one with this id."
        ),
        click.option("--date", metavar="DATE", help="The one that comes into force on this day."),
    ):
        command = option(command)
    return command


def wanted(
    of: Calibrated, name: str | None, date: str | None, number: int | None
) -> CalibrationChoice:
    """The choice of calibration that those options make."""
    return CalibrationChoice(of, name, None if date is None else parse_date(date), number)


def withdraw(choice: CalibrationChoice, reason: str) -> None:
    """Withdraw the chosen calibration, and say so."""
    with reading() as logbook:  # so that a wrong path does not leave an empty logbook behind
        taking_back.calibration_to_withdraw(logbook, choice)
    with writing() as logbook:
        say(*taking_back.withdraw_calibration(logbook, choice, reason))


def restore(choice: CalibrationChoice, reason: str) -> None:
    """Restore the chosen calibration, and say so."""
    with reading() as logbook:
        taking_back.calibration_to_restore(logbook, choice)
    with writing() as logbook:
        say(*taking_back.restore_calibration(logbook, choice, reason))


def list_withdrawn(of: Calibrated, style: str | None) -> None:
    """Print the withdrawn calibrations of the instruments or of the panels."""
    with reading() as logbook:
        entries = [
            {
                "id": calibration.id,
                "name": calibration.name,
                "date": calibration.date and str(calibration.date),
                "values": dict(calibration.by_band),
                "source": calibration.source,
                "reason": withdrawal.reason,
                "with_its_session": withdrawal.subject != calibration.uid,
            }
            for calibration in logbook.calibrations(include_withdrawn=True)
            if calibration.of is of and (withdrawal := logbook.withdrawal(calibration))
        ]
    columns = (*_COLUMNS, "with_its_session")
    print_listing(entries, style, columns, f"No {of}'s calibration is withdrawn.")
